<?xml version="1.0"?>
<!-- A standing person with two arms of seven joints, a neck and a grip. The sizes, masses and strengths are ours.
     The shoulders are 1.42 m up and 0.2 m to each side. -->
<robot name="operator">
  <material name="shell"><color rgba="0.88 0.89 0.91 1"/></material>
  <material name="graphite"><color rgba="0.17 0.18 0.21 1"/></material>
  <material name="accent"><color rgba="0.96 0.47 0.12 1"/></material>
  <material name="cells"><color rgba="0.08 0.16 0.42 1"/></material>
  <material name="rubber"><color rgba="0.08 0.08 0.09 1"/></material>
  <material name="skin"><color rgba="0.85 0.68 0.56 1"/></material>

  <link name="torso">
    <inertial><origin xyz="0 0 1"/><mass value="55"/><inertia ixx="8" ixy="0" ixz="0" iyy="8" iyz="0" izz="1"/></inertial>
    <visual><origin xyz="0 0.09 0.71"/><geometry><capsule radius="0.07" length="0.42"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0 0.09 0.3"/><geometry><capsule radius="0.052" length="0.4"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0.05 0.09 0.035"/><geometry><box size="0.25 0.09 0.07"/></geometry><material name="rubber"/></visual>
    <visual><origin xyz="0 0.072 1.19" rpy="0 0.052892 1.5707963268"/><geometry><capsule radius="0.095" length="0.34048"/></geometry><material name="cells"/></visual>
    <visual><origin xyz="0 -0.09 0.71"/><geometry><capsule radius="0.07" length="0.42"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0 -0.09 0.3"/><geometry><capsule radius="0.052" length="0.4"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0.05 -0.09 0.035"/><geometry><box size="0.25 0.09 0.07"/></geometry><material name="rubber"/></visual>
    <visual><origin xyz="0 -0.072 1.19" rpy="0 0.052892 -1.5707963268"/><geometry><capsule radius="0.095" length="0.34048"/></geometry><material name="cells"/></visual>
    <visual><origin xyz="0 0 1.2"/><geometry><box size="0.16 0.2 0.42"/></geometry><material name="cells"/></visual>
    <visual><origin xyz="-0.16 0 1.27"/><geometry><box size="0.1 0.26 0.3"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="-0.215 0 1.3"/><geometry><box size="0.02 0.16 0.1"/></geometry><material name="accent"/></visual>
  </link>
  <joint name="neck_pan" type="revolute">
    <parent link="torso"/><child link="neck"/><origin xyz="0 0 1.47"/><axis xyz="0 0 1"/>
    <limit lower="-1.3" upper="1.3" effort="10" velocity="5"/>
  </joint>
  <link name="neck">
    <inertial><origin xyz="0 0 0.03"/><mass value="0.5"/><inertia ixx="0.002" ixy="0" ixz="0" iyy="0.002" iyz="0" izz="0.002"/></inertial>
    <visual><origin xyz="0 0 0.02"/><geometry><cylinder radius="0.042" length="0.1"/></geometry><material name="skin"/></visual>
  </link>
  <joint name="neck_tilt" type="revolute">
    <parent link="neck"/><child link="head"/><origin xyz="0 0 0.08"/><axis xyz="0 1 0"/>
    <limit lower="-0.7" upper="0.8" effort="10" velocity="5"/>
  </joint>
  <link name="head">
    <inertial><origin xyz="0.01 0 0.07"/><mass value="4"/><inertia ixx="0.02" ixy="0" ixz="0" iyy="0.02" iyz="0" izz="0.02"/></inertial>
    <visual><origin xyz="0.0025 0 0.075" rpy="0 0.12435 3.14159265359"/><geometry><capsule radius="0.082" length="0.040311"/></geometry><material name="skin"/></visual>
    <visual><origin xyz="0.06 0 0.085"/><geometry><box size="0.07 0.16 0.05"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0 0 0.1"/><geometry><cylinder radius="0.086" length="0.025"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0 0 0.185"/><geometry><box size="0.03 0.03 0.03"/></geometry><material name="accent"/></visual>
  </link>
  <joint name="left_shoulder_pitch" type="revolute">
    <parent link="torso"/><child link="left_shoulder"/><origin xyz="0 0.2 1.42"/><axis xyz="0 1 0"/>
    <limit lower="-3" upper="1" effort="40" velocity="6"/>
  </joint>
  <link name="left_shoulder">
    <inertial><mass value="0.3"/><inertia ixx="0.002" ixy="0" ixz="0" iyy="0.002" iyz="0" izz="0.002"/></inertial>
  </link>
  <joint name="left_shoulder_roll" type="revolute">
    <parent link="left_shoulder"/><child link="left_armpit"/><axis xyz="1 0 0"/>
    <limit lower="-0.5" upper="1.5" effort="40" velocity="6"/>
  </joint>
  <link name="left_armpit">
    <inertial><mass value="0.3"/><inertia ixx="0.002" ixy="0" ixz="0" iyy="0.002" iyz="0" izz="0.002"/></inertial>
    <visual><geometry><sphere radius="0.052"/></geometry><material name="cells"/></visual>
  </link>
  <joint name="left_shoulder_yaw" type="revolute">
    <parent link="left_armpit"/><child link="left_upper_arm"/><axis xyz="0 0 1"/>
    <limit lower="-1.8" upper="1.8" effort="25" velocity="6"/>
  </joint>
  <link name="left_upper_arm">
    <inertial><origin xyz="0 0 -0.1305"/><mass value="1.6"/><inertia ixx="0.01265" ixy="0" ixz="0" iyy="0.01265" iyz="0" izz="0.00288"/></inertial>
    <visual><origin xyz="0 0 -0.155" rpy="0 3.14159265359 0"/><geometry><capsule radius="0.042" length="0.25"/></geometry><material name="cells"/></visual>
  </link>
  <joint name="left_elbow" type="revolute">
    <parent link="left_upper_arm"/><child link="left_forearm"/><origin xyz="0 0 -0.29"/><axis xyz="0 -1 0"/>
    <limit lower="-0.1" upper="2.5" effort="30" velocity="6"/>
  </joint>
  <link name="left_forearm">
    <inertial><origin xyz="0 0 -0.1092"/><mass value="1.1"/><inertia ixx="0.006884" ixy="0" ixz="0" iyy="0.006884" iyz="0" izz="0.001375"/></inertial>
    <visual><origin xyz="0 0 -0.0715" rpy="0 3.14159265359 0"/><geometry><capsule radius="0.034" length="0.143"/></geometry><material name="cells"/></visual>
    <visual><origin xyz="0 0 -0.195" rpy="0 3.14159265359 0"/><geometry><cylinder radius="0.026" length="0.13"/></geometry><material name="skin"/></visual>
  </link>
  <joint name="left_wrist_roll" type="revolute">
    <parent link="left_forearm"/><child link="left_wrist"/><origin xyz="0 0 -0.26"/><axis xyz="0 0 1"/>
    <limit lower="-1.5" upper="1.5" effort="6" velocity="6"/>
  </joint>
  <link name="left_wrist">
    <inertial><mass value="0.1"/><inertia ixx="0.002" ixy="0" ixz="0" iyy="0.002" iyz="0" izz="0.002"/></inertial>
    <visual><geometry><sphere radius="0.026"/></geometry><material name="skin"/></visual>
  </link>
  <joint name="left_wrist_bend" type="revolute">
    <parent link="left_wrist"/><child link="left_knuckle"/><axis xyz="1 0 0"/>
    <limit lower="-1.2" upper="1.2" effort="6" velocity="6"/>
  </joint>
  <link name="left_knuckle">
    <inertial><mass value="0.1"/><inertia ixx="0.002" ixy="0" ixz="0" iyy="0.002" iyz="0" izz="0.002"/></inertial>
  </link>
  <joint name="left_wrist_tilt" type="revolute">
    <parent link="left_knuckle"/><child link="left_hand"/><axis xyz="0 1 0"/>
    <limit lower="-0.7" upper="0.7" effort="6" velocity="6"/>
  </joint>
  <link name="left_hand">
    <inertial><origin xyz="0 0 -0.06"/><mass value="0.4"/><inertia ixx="0.0015" ixy="0" ixz="0" iyy="0.0015" iyz="0" izz="0.0015"/></inertial>
    <visual><origin xyz="0 0 -0.06"/><geometry><box size="0.078 0.028 0.09"/></geometry><material name="skin"/></visual>
    <visual><origin xyz="0.0475 -0.0175 -0.065" rpy="0 2.6137 -1.0304"/><geometry><capsule radius="0.011" length="0.057879"/></geometry><material name="skin"/></visual>
  </link>
  <joint name="left_grip" type="revolute">
    <parent link="left_hand"/><child link="left_fingers"/><origin xyz="0 0 -0.105"/><axis xyz="-1 0 0"/>
    <limit lower="-0.1" upper="1.2" effort="3" velocity="6"/>
  </joint>
  <link name="left_fingers">
    <inertial><origin xyz="0 0 -0.04"/><mass value="0.08"/><inertia ixx="0.0006" ixy="0" ixz="0" iyy="0.0006" iyz="0" izz="0.0006"/></inertial>
    <visual><origin xyz="0 0 -0.04"/><geometry><box size="0.074 0.02 0.08"/></geometry><material name="skin"/></visual>
  </link>
  <joint name="left_upper_strap" type="fixed">
    <parent link="left_upper_arm"/><child link="left_upper_strap"/><origin xyz="0 0 -0.19"/>
  </joint>
  <link name="left_upper_strap"/>
  <joint name="left_forearm_strap" type="fixed">
    <parent link="left_forearm"/><child link="left_forearm_strap"/><origin xyz="0 0 -0.09"/>
  </joint>
  <link name="left_forearm_strap"/>
  <joint name="left_palm" type="fixed">
    <parent link="left_hand"/><child link="left_palm"/><origin xyz="0 0 -0.085"/>
  </joint>
  <link name="left_palm"/>
  <joint name="right_shoulder_pitch" type="revolute">
    <parent link="torso"/><child link="right_shoulder"/><origin xyz="0 -0.2 1.42"/><axis xyz="0 1 0"/>
    <limit lower="-3" upper="1" effort="40" velocity="6"/>
  </joint>
  <link name="right_shoulder">
    <inertial><mass value="0.3"/><inertia ixx="0.002" ixy="0" ixz="0" iyy="0.002" iyz="0" izz="0.002"/></inertial>
  </link>
  <joint name="right_shoulder_roll" type="revolute">
    <parent link="right_shoulder"/><child link="right_armpit"/><axis xyz="-1 0 0"/>
    <limit lower="-0.5" upper="1.5" effort="40" velocity="6"/>
  </joint>
  <link name="right_armpit">
    <inertial><mass value="0.3"/><inertia ixx="0.002" ixy="0" ixz="0" iyy="0.002" iyz="0" izz="0.002"/></inertial>
    <visual><geometry><sphere radius="0.052"/></geometry><material name="cells"/></visual>
  </link>
  <joint name="right_shoulder_yaw" type="revolute">
    <parent link="right_armpit"/><child link="right_upper_arm"/><axis xyz="0 0 -1"/>
    <limit lower="-1.8" upper="1.8" effort="25" velocity="6"/>
  </joint>
  <link name="right_upper_arm">
    <inertial><origin xyz="0 0 -0.1305"/><mass value="1.6"/><inertia ixx="0.01265" ixy="0" ixz="0" iyy="0.01265" iyz="0" izz="0.00288"/></inertial>
    <visual><origin xyz="0 0 -0.155" rpy="0 3.14159265359 0"/><geometry><capsule radius="0.042" length="0.25"/></geometry><material name="cells"/></visual>
  </link>
  <joint name="right_elbow" type="revolute">
    <parent link="right_upper_arm"/><child link="right_forearm"/><origin xyz="0 0 -0.29"/><axis xyz="0 -1 0"/>
    <limit lower="-0.1" upper="2.5" effort="30" velocity="6"/>
  </joint>
  <link name="right_forearm">
    <inertial><origin xyz="0 0 -0.1092"/><mass value="1.1"/><inertia ixx="0.006884" ixy="0" ixz="0" iyy="0.006884" iyz="0" izz="0.001375"/></inertial>
    <visual><origin xyz="0 0 -0.0715" rpy="0 3.14159265359 0"/><geometry><capsule radius="0.034" length="0.143"/></geometry><material name="cells"/></visual>
    <visual><origin xyz="0 0 -0.195" rpy="0 3.14159265359 0"/><geometry><cylinder radius="0.026" length="0.13"/></geometry><material name="skin"/></visual>
  </link>
  <joint name="right_wrist_roll" type="revolute">
    <parent link="right_forearm"/><child link="right_wrist"/><origin xyz="0 0 -0.26"/><axis xyz="0 0 -1"/>
    <limit lower="-1.5" upper="1.5" effort="6" velocity="6"/>
  </joint>
  <link name="right_wrist">
    <inertial><mass value="0.1"/><inertia ixx="0.002" ixy="0" ixz="0" iyy="0.002" iyz="0" izz="0.002"/></inertial>
    <visual><geometry><sphere radius="0.026"/></geometry><material name="skin"/></visual>
  </link>
  <joint name="right_wrist_bend" type="revolute">
    <parent link="right_wrist"/><child link="right_knuckle"/><axis xyz="-1 0 0"/>
    <limit lower="-1.2" upper="1.2" effort="6" velocity="6"/>
  </joint>
  <link name="right_knuckle">
    <inertial><mass value="0.1"/><inertia ixx="0.002" ixy="0" ixz="0" iyy="0.002" iyz="0" izz="0.002"/></inertial>
  </link>
  <joint name="right_wrist_tilt" type="revolute">
    <parent link="right_knuckle"/><child link="right_hand"/><axis xyz="0 1 0"/>
    <limit lower="-0.7" upper="0.7" effort="6" velocity="6"/>
  </joint>
  <link name="right_hand">
    <inertial><origin xyz="0 0 -0.06"/><mass value="0.4"/><inertia ixx="0.0015" ixy="0" ixz="0" iyy="0.0015" iyz="0" izz="0.0015"/></inertial>
    <visual><origin xyz="0 0 -0.06"/><geometry><box size="0.078 0.028 0.09"/></geometry><material name="skin"/></visual>
    <visual><origin xyz="0.0475 0.0175 -0.065" rpy="0 2.6137 1.0304"/><geometry><capsule radius="0.011" length="0.057879"/></geometry><material name="skin"/></visual>
  </link>
  <joint name="right_grip" type="revolute">
    <parent link="right_hand"/><child link="right_fingers"/><origin xyz="0 0 -0.105"/><axis xyz="1 0 0"/>
    <limit lower="-0.1" upper="1.2" effort="3" velocity="6"/>
  </joint>
  <link name="right_fingers">
    <inertial><origin xyz="0 0 -0.04"/><mass value="0.08"/><inertia ixx="0.0006" ixy="0" ixz="0" iyy="0.0006" iyz="0" izz="0.0006"/></inertial>
    <visual><origin xyz="0 0 -0.04"/><geometry><box size="0.074 0.02 0.08"/></geometry><material name="skin"/></visual>
  </link>
  <joint name="right_upper_strap" type="fixed">
    <parent link="right_upper_arm"/><child link="right_upper_strap"/><origin xyz="0 0 -0.19"/>
  </joint>
  <link name="right_upper_strap"/>
  <joint name="right_forearm_strap" type="fixed">
    <parent link="right_forearm"/><child link="right_forearm_strap"/><origin xyz="0 0 -0.09"/>
  </joint>
  <link name="right_forearm_strap"/>
  <joint name="right_palm" type="fixed">
    <parent link="right_hand"/><child link="right_palm"/><origin xyz="0 0 -0.085"/>
  </joint>
  <link name="right_palm"/>
</robot>
