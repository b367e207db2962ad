<?xml version="1.0"?>
<robot name="$(arg name)" xmlns:xacro="urn:xacro">
  <xacro:arg name="name" default="arm"/>
  <xacro:arg name="segments" default="3"/>
  <xacro:arg name="tool" default="true"/>
  <xacro:include filename="$(find arm)/urdf/parts.xacro"/>
  <xacro:include filename="tool.xacro" ns="tools"/>
  <xacro:include filename="absent.xacro" optional="true"/>

  <xacro:property name="config" value="${xacro.load_yaml('../config/arm.yaml')}"/>
  <xacro:property name="diameter" value="${2 * radius}"/>
  <xacro:property name="radius" value="0.04"/>
  <xacro:property name="radius" default="9"/>
  <xacro:property name="count" value="$(arg segments)"/>
  <xacro:property name="count" value="${count + 0}" lazy_eval="false"/>
  <xacro:property name="drag"><dynamics damping="${config.damping}"/></xacro:property>

  <xacro:macro name="segment" params="index parent:=base axes:='x y z' density:=^|${config['density']}">
    <xacro:property name="data" value="${config.joints[index % len(config.joints)]}"/>
    <xacro:rod name="rod_${index}" length="${data.length}"/>
    <xacro:hinge name="${data.name}_${index}" parent="${parent}" child="rod_${index}" axis="${axes.split()[index % 3]}">
      <origin xyz="0 0 ${diameter if index == 0 else config.joints[0]['length']}" rpy="0 ${-pi / 8} ${radians(10) * index}"/>
      <rest>
        <xacro:insert_block name="drag"/>
        <limit lower="${data.range[0]}" upper="${data.range[-1]}" effort="${data.get('effort', 50)}" velocity="2"/>
      </rest>
    </xacro:hinge>
    <xacro:property name="last" value="rod_${index}" scope="global"/>
    <xacro:if value="${index + 1 &lt; count and not config.short}">
      <xacro:segment index="${index + 1}" parent="rod_${index}"/>
    </xacro:if>
  </xacro:macro>

  <xacro:rod name="base" length="${diameter}" density="7800"/>
  <xacro:segment index="0"/>
  <xacro:if value="$(arg tool)">
    <xacro:call macro="tools.${config.tool}" parent="${last}"/>
    <link name="weighs_${round(1000 * tools.mass + spare)}"/>
    <joint name="label" type="fixed"><parent link="tool"/><child link="weighs_${round(1000 * tools.mass + spare)}"/></joint>
  </xacro:if>
  <xacro:unless value="$(arg tool)">
    <xacro:element xacro:name="link"><xacro:attribute name="name" value="cap_$${plain}"/></xacro:element>
    <joint name="$(optenv FARHAND_NEVER_SET cap)_$(eval segments * 2)" type="fixed">
      <parent link="${last}"/><child link="cap_$${plain}"/>
    </joint>
  </xacro:unless>
</robot>
