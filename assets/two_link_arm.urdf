<?xml version="1.0"?>
<!-- The arm of Jun, Lee and Lee: two rods of 1 m, radius 0.1 m and density 2700 kg/m³, taken as slender
     (m l² / 12), with limits of 5000 and 1500 N m. The moment about a rod's own axis, the speed limits
     and all that is only drawn are ours. -->
<robot name="two_link_arm">
  <material name="shell"><color rgba="0.88 0.89 0.91 1"/></material>
  <material name="graphite"><color rgba="0.17 0.18 0.21 1"/></material>
  <material name="steel"><color rgba="0.58 0.61 0.66 1"/></material>
  <material name="accent"><color rgba="0.96 0.47 0.12 1"/></material>

  <link name="mount">
    <visual><origin xyz="-0.1 0.17 0"/><geometry><box size="0.3 0.06 0.34"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="-0.1 -0.17 0"/><geometry><box size="0.3 0.06 0.34"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="-0.29 0 0"/><geometry><box size="0.08 0.56 0.6"/></geometry><material name="steel"/></visual>
    <visual><origin rpy="1.5707963267949 0 0"/><geometry><cylinder radius="0.07" length="0.44"/></geometry><material name="steel"/></visual>
  </link>
  <joint name="shoulder" type="continuous">
    <parent link="mount"/><child link="upper_arm"/><axis xyz="0 -1 0"/>
    <limit effort="5000" velocity="10"/>
  </joint>
  <link name="upper_arm">
    <inertial><origin xyz="0.5 0 0"/><mass value="84.823001646924"/><inertia ixx="0.42411500823462" ixy="0" ixz="0" iyy="7.068583470577" iyz="0" izz="7.068583470577"/></inertial>
    <collision><origin xyz="0.5 0 0" rpy="0 1.5707963267949 0"/><geometry><cylinder radius="0.1" length="1"/></geometry></collision>
    <visual><origin xyz="0.5 0 0" rpy="0 1.5707963267949 0"/><geometry><cylinder radius="0.098" length="0.96"/></geometry><material name="shell"/></visual>
    <visual><origin rpy="1.5707963267949 0 0"/><geometry><cylinder radius="0.14" length="0.26"/></geometry><material name="accent"/></visual>
    <visual><origin rpy="1.5707963267949 0 0"/><geometry><cylinder radius="0.084" length="0.28"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0.24 0 0" rpy="0 1.5707963267949 0"/><geometry><cylinder radius="0.104" length="0.05"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0.8 0 0" rpy="0 1.5707963267949 0"/><geometry><cylinder radius="0.104" length="0.05"/></geometry><material name="graphite"/></visual>
  </link>
  <joint name="elbow" type="continuous">
    <parent link="upper_arm"/><child link="forearm"/><origin xyz="1 0 0"/><axis xyz="0 -1 0"/>
    <limit effort="1500" velocity="10"/>
  </joint>
  <link name="forearm">
    <inertial><origin xyz="0.5 0 0"/><mass value="84.823001646924"/><inertia ixx="0.42411500823462" ixy="0" ixz="0" iyy="7.068583470577" iyz="0" izz="7.068583470577"/></inertial>
    <collision><origin xyz="0.5 0 0" rpy="0 1.5707963267949 0"/><geometry><cylinder radius="0.1" length="1"/></geometry></collision>
    <visual><origin xyz="0.5 0 0" rpy="0 1.5707963267949 0"/><geometry><cylinder radius="0.098" length="0.96"/></geometry><material name="shell"/></visual>
    <visual><origin rpy="1.5707963267949 0 0"/><geometry><cylinder radius="0.125" length="0.26"/></geometry><material name="accent"/></visual>
    <visual><origin rpy="1.5707963267949 0 0"/><geometry><cylinder radius="0.075" length="0.28"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0.24 0 0" rpy="0 1.5707963267949 0"/><geometry><cylinder radius="0.104" length="0.05"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0.8 0 0" rpy="0 1.5707963267949 0"/><geometry><cylinder radius="0.104" length="0.05"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0.98 0 0" rpy="0 1.5707963267949 0"/><geometry><cylinder radius="0.101" length="0.04"/></geometry><material name="accent"/></visual>
  </link>
  <joint name="tip_mount" type="fixed">
    <parent link="forearm"/><child link="tip"/><origin xyz="1 0 0"/>
  </joint>
  <link name="tip"/>
</robot>
