<?xml version="1.0"?>
<!-- A round robot on an air bearing, with two arms of two joints, after Choi, Baek and Park. The paper
     gives no dimensions, so every figure is ours. Only the hull and the pads reach down to the discs. -->
<robot name="air_bearing_robot">
  <material name="shell"><color rgba="0.88 0.89 0.91 1"/></material>
  <material name="graphite"><color rgba="0.17 0.18 0.21 1"/></material>
  <material name="steel"><color rgba="0.58 0.61 0.66 1"/></material>
  <material name="accent"><color rgba="0.96 0.47 0.12 1"/></material>
  <material name="rubber"><color rgba="0.08 0.08 0.09 1"/></material>
  <material name="red"><color rgba="0.9 0.1 0.1 1"/></material>
  <material name="green"><color rgba="0.1 0.8 0.2 1"/></material>

  <link name="hull">
    <inertial><origin xyz="0 0 0.03"/><mass value="14"/><inertia ixx="0.131" ixy="0" ixz="0" iyy="0.131" iyz="0" izz="0.2023"/></inertial>
    <collision><origin xyz="0 0 0.035"/><geometry><cylinder radius="0.17" length="0.16"/></geometry></collision>
    <visual><origin xyz="0 0 -0.0365"/><geometry><cylinder radius="0.17" length="0.025"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0 0 0.04"/><geometry><cylinder radius="0.162" length="0.135"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="0 0 0.112"/><geometry><cylinder radius="0.17" length="0.012"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0.095 0 0.119"/><geometry><cylinder radius="0.068" length="0.002"/></geometry><material name="red"/></visual>
    <visual><origin xyz="-0.095 0 0.119"/><geometry><cylinder radius="0.068" length="0.002"/></geometry><material name="green"/></visual>
    <visual><origin xyz="0.162 0 0"/><geometry><box size="0.02 0.04 0.03"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0.178 0 0.092"/><geometry><box size="0.03 0.036 0.026"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0.18 0 0.092" rpy="0 1.5707963268 -1.5707963268"/><geometry><cylinder radius="0.007" length="0.064"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0 0.178 0.092" rpy="0 0 1.5707963268"/><geometry><box size="0.03 0.036 0.026"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0 0.18 0.092" rpy="0 1.5707963268 0"/><geometry><cylinder radius="0.007" length="0.064"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="-0.178 0 0.092" rpy="0 0 3.14159265359"/><geometry><box size="0.03 0.036 0.026"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="-0.18 0 0.092" rpy="0 1.5707963268 1.5707963268"/><geometry><cylinder radius="0.007" length="0.064"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0 -0.178 0.092" rpy="0 0 4.71238898038"/><geometry><box size="0.03 0.036 0.026"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0 -0.18 0.092" rpy="0 1.5707963268 3.14159265359"/><geometry><cylinder radius="0.007" length="0.064"/></geometry><material name="steel"/></visual>
  </link>
  <joint name="left_shoulder" type="revolute">
    <parent link="hull"/><child link="left_upper_arm"/><origin xyz="0.1 0.165 0.055"/><axis xyz="0 0 1"/>
    <limit lower="0" upper="2.95" effort="2" velocity="2.5"/>
  </joint>
  <link name="left_upper_arm">
    <inertial><origin xyz="0.05 0 0"/><mass value="0.35"/><inertia ixx="7.292e-05" ixy="0" ixz="0" iyy="0.0008692" iyz="0" izz="0.0008896"/></inertial>
    <visual><origin xyz="0 0 0.012"/><geometry><cylinder radius="0.028" length="0.06"/></geometry><material name="accent"/></visual>
    <visual><origin xyz="0.075 0 0.016"/><geometry><box size="0.15 0.026 0.014"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="0.15 0 0.008"/><geometry><cylinder radius="0.019" length="0.036"/></geometry><material name="graphite"/></visual>
  </link>
  <joint name="left_elbow" type="revolute">
    <parent link="left_upper_arm"/><child link="left_forearm"/><origin xyz="0.15 0 0"/><axis xyz="0 0 1"/>
    <limit lower="-3.05" upper="-0.2" effort="2" velocity="2.5"/>
  </joint>
  <link name="left_forearm">
    <inertial><origin xyz="0.08 0 0"/><mass value="0.15"/><inertia ixx="1e-05" ixy="0" ixz="0" iyy="0.0003663" iyz="0" izz="0.0003663"/></inertial>
    <visual><origin xyz="0.08 0 -0.004"/><geometry><box size="0.16 0.02 0.012"/></geometry><material name="shell"/></visual>
  </link>
  <joint name="left_pad_mount" type="fixed">
    <parent link="left_forearm"/><child link="left_pad"/><origin xyz="0.16 0 -0.055"/>
  </joint>
  <link name="left_pad">
    <inertial><mass value="0.04"/><inertia ixx="1.6e-05" ixy="0" ixz="0" iyy="1.6e-05" iyz="0" izz="8e-06"/></inertial>
    <collision><geometry><sphere radius="0.02"/></geometry></collision>
    <visual><geometry><sphere radius="0.02"/></geometry><material name="rubber"/></visual>
    <visual><origin xyz="0 0 0.03"/><geometry><cylinder radius="0.007" length="0.05"/></geometry><material name="steel"/></visual>
  </link>
  <joint name="right_shoulder" type="revolute">
    <parent link="hull"/><child link="right_upper_arm"/><origin xyz="0.1 -0.165 0.055"/><axis xyz="0 0 -1"/>
    <limit lower="0" upper="2.95" effort="2" velocity="2.5"/>
  </joint>
  <link name="right_upper_arm">
    <inertial><origin xyz="0.05 0 0"/><mass value="0.35"/><inertia ixx="7.292e-05" ixy="0" ixz="0" iyy="0.0008692" iyz="0" izz="0.0008896"/></inertial>
    <visual><origin xyz="0 0 0.012"/><geometry><cylinder radius="0.028" length="0.06"/></geometry><material name="accent"/></visual>
    <visual><origin xyz="0.075 0 0.016"/><geometry><box size="0.15 0.026 0.014"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="0.15 0 0.008"/><geometry><cylinder radius="0.019" length="0.036"/></geometry><material name="graphite"/></visual>
  </link>
  <joint name="right_elbow" type="revolute">
    <parent link="right_upper_arm"/><child link="right_forearm"/><origin xyz="0.15 0 0"/><axis xyz="0 0 -1"/>
    <limit lower="-3.05" upper="-0.2" effort="2" velocity="2.5"/>
  </joint>
  <link name="right_forearm">
    <inertial><origin xyz="0.08 0 0"/><mass value="0.15"/><inertia ixx="1e-05" ixy="0" ixz="0" iyy="0.0003663" iyz="0" izz="0.0003663"/></inertial>
    <visual><origin xyz="0.08 0 -0.004"/><geometry><box size="0.16 0.02 0.012"/></geometry><material name="shell"/></visual>
  </link>
  <joint name="right_pad_mount" type="fixed">
    <parent link="right_forearm"/><child link="right_pad"/><origin xyz="0.16 0 -0.055"/>
  </joint>
  <link name="right_pad">
    <inertial><mass value="0.04"/><inertia ixx="1.6e-05" ixy="0" ixz="0" iyy="1.6e-05" iyz="0" izz="8e-06"/></inertial>
    <collision><geometry><sphere radius="0.02"/></geometry></collision>
    <visual><geometry><sphere radius="0.02"/></geometry><material name="rubber"/></visual>
    <visual><origin xyz="0 0 0.03"/><geometry><cylinder radius="0.007" length="0.05"/></geometry><material name="steel"/></visual>
  </link>
</robot>
