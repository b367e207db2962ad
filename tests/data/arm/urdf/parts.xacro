<robot xmlns:xacro="urn:xacro">
  <xacro:macro name="weigh" params="length density">
    <xacro:property name="mass" value="${density * pi * radius ** 2 * length}" scope="parent"/>
  </xacro:macro>

  <xacro:macro name="rod" params="name length density:=^">
    <xacro:weigh length="${length}" density="${density}"/>
    <xacro:property name="across" value="${mass * (3 * radius * radius + length**2) / 12}"/>
    <link name="${name}">
      <inertial>
        <origin xyz="0 0 ${length / 2}"/>
        <mass value="${mass}"/>
        <inertia ixx="${across}" iyy="${across}" izz="${0.5 * mass * math.pow(radius, 2)}" ixy="0" ixz="0" iyz="0"/>
      </inertial>
      <collision>
        <origin xyz="0 0 ${length / 2}"/>
        <geometry><cylinder radius="${radius}" length="${max(length - 1e-2, sqrt(1e-4))}"/></geometry>
      </collision>
    </link>
  </xacro:macro>

  <xacro:macro name="hinge" params="name parent child axis *origin **rest">
    <joint name="${name}" type="revolute">
      <parent link="${parent}"/><child link="${child}"/>
      <axis xyz="${' '.join([str(int(axis == other)) for other in ('x', 'y', 'z')])}"/>
      <xacro:insert_block name="origin"/>
      <xacro:insert_block name="rest"/>
    </joint>
  </xacro:macro>
</robot>
