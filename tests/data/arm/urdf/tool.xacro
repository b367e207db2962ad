<robot xmlns:xacro="urn:xacro">
  <xacro:property name="mass" value="0.25"/>
  <xacro:macro name="probe" params="parent offset:='0 0 0.3'">
    <xacro:property name="spare" value="${7 // 2}" scope="parent"/>
    <link name="tool">
      <inertial><mass value="${mass}"/><inertia ixx="1e-3" iyy="1e-3" izz="1e-3" ixy="0" ixz="0" iyz="0"/></inertial>
    </link>
    <joint name="mount" type="fixed"><parent link="${parent}"/><child link="tool"/><origin xyz="${offset}"/></joint>
  </xacro:macro>
</robot>
