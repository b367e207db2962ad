<?xml version="1.0"?>
<!-- A small servicing satellite with a six-joint arm. It is no real spacecraft: every figure is our own. -->
<robot name="servicer">
  <material name="shell"><color rgba="0.88 0.89 0.91 1"/></material>
  <material name="graphite"><color rgba="0.17 0.18 0.21 1"/></material>
  <material name="steel"><color rgba="0.58 0.61 0.66 1"/></material>
  <material name="accent"><color rgba="0.96 0.47 0.12 1"/></material>
  <material name="foil"><color rgba="0.83 0.64 0.22 1"/></material>
  <material name="cells"><color rgba="0.08 0.16 0.42 1"/></material>
  <material name="glass"><color rgba="0.55 0.85 0.95 1"/></material>

  <link name="bus">
    <inertial><mass value="180"/><inertia ixx="24.3" ixy="0" ixz="0" iyy="27.15" iyz="0" izz="27.15"/></inertial>
    <visual><geometry><box size="1 0.9 0.9"/></geometry><material name="foil"/></visual>
    <collision><geometry><box size="1 0.9 0.9"/></geometry></collision>
    <visual><origin xyz="0 0 -0.44"/><geometry><box size="1.04 0.94 0.05"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="0 0 0.44"/><geometry><box size="1.04 0.94 0.05"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="-0.49 -0.44 0"/><geometry><box size="0.05 0.05 0.86"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="-0.49 0.44 0"/><geometry><box size="0.05 0.05 0.86"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="0.49 -0.44 0"/><geometry><box size="0.05 0.05 0.86"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="0.49 0.44 0"/><geometry><box size="0.05 0.05 0.86"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="-0.54 0 0" rpy="0 1.5707963267949 0"/><geometry><cylinder radius="0.3" length="0.08"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="-0.66 0 0" rpy="0 1.5707963267949 0"/><geometry><cylinder radius="0.12" length="0.2"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0.54 -0.2 0.15" rpy="0 1.5707963267949 0"/><geometry><cylinder radius="0.09" length="0.1"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0.54 -0.2 0.15" rpy="0 1.5707963267949 0"/><geometry><cylinder radius="0.065" length="0.11"/></geometry><material name="glass"/></visual>
    <visual><origin xyz="0.505 0.18 -0.1"/><geometry><box size="0.02 0.32 0.4"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="-0.3 0.28 0.6"/><geometry><cylinder radius="0.015" length="0.3"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="-0.3 0.28 0.75" rpy="0 -0.5 0"/><geometry><cylinder radius="0.16" length="0.02"/></geometry><material name="shell"/></visual>
  </link>
  <joint name="left_wing_mount" type="fixed">
    <parent link="bus"/><child link="left_wing"/><origin xyz="0 0.45 0"/>
  </joint>
  <link name="left_wing">
    <inertial><origin xyz="0 1.05 0"/><mass value="9"/><inertia ixx="1.9203" ixy="0" ixz="0" iyy="0.4803" iyz="0" izz="2.4"/></inertial>
    <visual><origin xyz="0 0.15 0" rpy="1.5707963267949 0 0"/><geometry><cylinder radius="0.025" length="0.3"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0 1.05 0"/><geometry><box size="0.82 1.62 0.02"/></geometry><material name="steel"/></visual>
    <collision><origin xyz="0 1.05 0"/><geometry><box size="0.82 1.62 0.02"/></geometry></collision>
    <visual><origin xyz="-0.2 0.45 0"/><geometry><box size="0.38 0.38 0.026"/></geometry><material name="cells"/></visual>
    <visual><origin xyz="-0.2 0.85 0"/><geometry><box size="0.38 0.38 0.026"/></geometry><material name="cells"/></visual>
    <visual><origin xyz="-0.2 1.25 0"/><geometry><box size="0.38 0.38 0.026"/></geometry><material name="cells"/></visual>
    <visual><origin xyz="-0.2 1.65 0"/><geometry><box size="0.38 0.38 0.026"/></geometry><material name="cells"/></visual>
    <visual><origin xyz="0.2 0.45 0"/><geometry><box size="0.38 0.38 0.026"/></geometry><material name="cells"/></visual>
    <visual><origin xyz="0.2 0.85 0"/><geometry><box size="0.38 0.38 0.026"/></geometry><material name="cells"/></visual>
    <visual><origin xyz="0.2 1.25 0"/><geometry><box size="0.38 0.38 0.026"/></geometry><material name="cells"/></visual>
    <visual><origin xyz="0.2 1.65 0"/><geometry><box size="0.38 0.38 0.026"/></geometry><material name="cells"/></visual>
  </link>
  <joint name="right_wing_mount" type="fixed">
    <parent link="bus"/><child link="right_wing"/><origin xyz="0 -0.45 0"/>
  </joint>
  <link name="right_wing">
    <inertial><origin xyz="0 -1.05 0"/><mass value="9"/><inertia ixx="1.9203" ixy="0" ixz="0" iyy="0.4803" iyz="0" izz="2.4"/></inertial>
    <visual><origin xyz="0 -0.15 0" rpy="1.5707963267949 0 0"/><geometry><cylinder radius="0.025" length="0.3"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0 -1.05 0"/><geometry><box size="0.82 1.62 0.02"/></geometry><material name="steel"/></visual>
    <collision><origin xyz="0 -1.05 0"/><geometry><box size="0.82 1.62 0.02"/></geometry></collision>
    <visual><origin xyz="-0.2 -0.45 0"/><geometry><box size="0.38 0.38 0.026"/></geometry><material name="cells"/></visual>
    <visual><origin xyz="-0.2 -0.85 0"/><geometry><box size="0.38 0.38 0.026"/></geometry><material name="cells"/></visual>
    <visual><origin xyz="-0.2 -1.25 0"/><geometry><box size="0.38 0.38 0.026"/></geometry><material name="cells"/></visual>
    <visual><origin xyz="-0.2 -1.65 0"/><geometry><box size="0.38 0.38 0.026"/></geometry><material name="cells"/></visual>
    <visual><origin xyz="0.2 -0.45 0"/><geometry><box size="0.38 0.38 0.026"/></geometry><material name="cells"/></visual>
    <visual><origin xyz="0.2 -0.85 0"/><geometry><box size="0.38 0.38 0.026"/></geometry><material name="cells"/></visual>
    <visual><origin xyz="0.2 -1.25 0"/><geometry><box size="0.38 0.38 0.026"/></geometry><material name="cells"/></visual>
    <visual><origin xyz="0.2 -1.65 0"/><geometry><box size="0.38 0.38 0.026"/></geometry><material name="cells"/></visual>
  </link>
  <joint name="shoulder_yaw" type="revolute">
    <parent link="bus"/><child link="turret"/><origin xyz="0.25 0 0.465"/>
    <axis xyz="0 0 1"/><limit lower="-3.1" upper="3.1" effort="120" velocity="1.5"/>
  </joint>
  <link name="turret">
    <inertial><origin xyz="0 0 0.075"/><mass value="4"/><inertia ixx="0.011725" ixy="0" ixz="0" iyy="0.011725" iyz="0" izz="0.00845"/></inertial>
    <visual><origin xyz="0 0 0.075"/><geometry><cylinder radius="0.065" length="0.15"/></geometry><material name="shell"/></visual>
    <collision><origin xyz="0 0 0.075"/><geometry><cylinder radius="0.065" length="0.15"/></geometry></collision>
    <visual><origin xyz="0 0 0.0175"/><geometry><cylinder radius="0.0875" length="0.035"/></geometry><material name="graphite"/></visual>
  </link>
  <joint name="shoulder_pitch" type="revolute">
    <parent link="turret"/><child link="upper_arm"/><origin xyz="0 0 0.15"/>
    <axis xyz="0 1 0"/><limit lower="-2.0" upper="2.0" effort="120" velocity="1.5"/>
  </joint>
  <link name="upper_arm">
    <inertial><origin xyz="0 0 0.4"/><mass value="8"/><inertia ixx="0.431667" ixy="0" ixz="0" iyy="0.431667" iyz="0" izz="0.01"/></inertial>
    <visual><origin xyz="0 0 0.4"/><geometry><cylinder radius="0.05" length="0.8"/></geometry><material name="shell"/></visual>
    <collision><origin xyz="0 0 0.4"/><geometry><cylinder radius="0.05" length="0.8"/></geometry></collision>
    <visual><origin xyz="0 0 0" rpy="1.5707963267949 0 0"/><geometry><cylinder radius="0.0775" length="0.165"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0 0 0" rpy="1.5707963267949 0 0"/><geometry><cylinder radius="0.0481" length="0.1782"/></geometry><material name="accent"/></visual>
  </link>
  <joint name="elbow" type="revolute">
    <parent link="upper_arm"/><child link="forearm"/><origin xyz="0 0 0.8"/>
    <axis xyz="0 1 0"/><limit lower="-2.7" upper="2.7" effort="80" velocity="1.5"/>
  </joint>
  <link name="forearm">
    <inertial><origin xyz="0 0 0.325"/><mass value="6"/><inertia ixx="0.213959" ixy="0" ixz="0" iyy="0.213959" iyz="0" izz="0.00541875"/></inertial>
    <visual><origin xyz="0 0 0.325"/><geometry><cylinder radius="0.0425" length="0.65"/></geometry><material name="shell"/></visual>
    <collision><origin xyz="0 0 0.325"/><geometry><cylinder radius="0.0425" length="0.65"/></geometry></collision>
    <visual><origin xyz="0 0 0" rpy="1.5707963267949 0 0"/><geometry><cylinder radius="0.0675" length="0.14"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0 0 0" rpy="1.5707963267949 0 0"/><geometry><cylinder radius="0.0419" length="0.1512"/></geometry><material name="accent"/></visual>
  </link>
  <joint name="wrist_roll" type="revolute">
    <parent link="forearm"/><child link="wrist"/><origin xyz="0 0 0.65"/>
    <axis xyz="0 0 1"/><limit lower="-3.1" upper="3.1" effort="30" velocity="1.5"/>
  </joint>
  <link name="wrist">
    <inertial><origin xyz="0 0 0.065"/><mass value="2"/><inertia ixx="0.00371979" ixy="0" ixz="0" iyy="0.00371979" iyz="0" izz="0.00180625"/></inertial>
    <visual><origin xyz="0 0 0.065"/><geometry><cylinder radius="0.0425" length="0.13"/></geometry><material name="shell"/></visual>
    <collision><origin xyz="0 0 0.065"/><geometry><cylinder radius="0.0425" length="0.13"/></geometry></collision>
    <visual><geometry><cylinder radius="0.0525" length="0.04"/></geometry><material name="graphite"/></visual>
  </link>
  <joint name="wrist_pitch" type="revolute">
    <parent link="wrist"/><child link="palm"/><origin xyz="0 0 0.13"/>
    <axis xyz="0 1 0"/><limit lower="-2.0" upper="2.0" effort="30" velocity="1.5"/>
  </joint>
  <link name="palm">
    <inertial><origin xyz="0 0 0.065"/><mass value="1.5"/><inertia ixx="0.00263984" ixy="0" ixz="0" iyy="0.00263984" iyz="0" izz="0.00105469"/></inertial>
    <visual><origin xyz="0 0 0.065"/><geometry><cylinder radius="0.0375" length="0.13"/></geometry><material name="shell"/></visual>
    <collision><origin xyz="0 0 0.065"/><geometry><cylinder radius="0.0375" length="0.13"/></geometry></collision>
    <visual><origin xyz="0 0 0" rpy="1.5707963267949 0 0"/><geometry><cylinder radius="0.055" length="0.11"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0 0 0" rpy="1.5707963267949 0 0"/><geometry><cylinder radius="0.0341" length="0.1188"/></geometry><material name="accent"/></visual>
  </link>
  <joint name="tool_roll" type="revolute">
    <parent link="palm"/><child link="gripper"/><origin xyz="0 0 0.13"/>
    <axis xyz="0 0 1"/><limit lower="-3.1" upper="3.1" effort="20" velocity="1.5"/>
  </joint>
  <link name="gripper">
    <inertial><origin xyz="0 0 0.05"/><mass value="1.5"/><inertia ixx="0.0052625" ixy="0" ixz="0" iyy="0.0036125" iyz="0" izz="0.00325"/></inertial>
    <visual><origin xyz="0 0 0.0125"/><geometry><cylinder radius="0.05" length="0.025"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0 0 0.0475"/><geometry><box size="0.09 0.15 0.045"/></geometry><material name="graphite"/></visual>
    <collision><origin xyz="0 0 0.0475"/><geometry><box size="0.09 0.15 0.045"/></geometry></collision>
  </link>
  <joint name="finger" type="prismatic">
    <parent link="gripper"/><child link="finger"/><origin xyz="0 0.06 0.12"/><axis xyz="0 -1 0"/>
    <limit lower="0" upper="0.045" effort="60" velocity="0.1"/>
  </joint>
  <link name="finger">
    <inertial><mass value="0.15"/><inertia ixx="0.00013" ixy="0" ixz="0" iyy="0.000145" iyz="0" izz="2.5e-05"/></inertial>
    <collision><geometry><box size="0.09 0.02 0.1"/></geometry></collision>
    <visual><geometry><box size="0.09 0.02 0.1"/></geometry><material name="steel"/></visual>
  </link>
  <joint name="other_finger" type="prismatic">
    <parent link="gripper"/><child link="other_finger"/><origin xyz="0 -0.06 0.12"/><axis xyz="0 1 0"/>
    <limit lower="0" upper="0.045" effort="60" velocity="0.1"/><mimic joint="finger"/>
  </joint>
  <link name="other_finger">
    <inertial><mass value="0.15"/><inertia ixx="0.00013" ixy="0" ixz="0" iyy="0.000145" iyz="0" izz="2.5e-05"/></inertial>
    <collision><geometry><box size="0.09 0.02 0.1"/></geometry></collision>
    <visual><geometry><box size="0.09 0.02 0.1"/></geometry><material name="steel"/></visual>
  </link>
  <joint name="tool_mount" type="fixed">
    <parent link="gripper"/><child link="tool"/><origin xyz="0 0 0.135"/>
  </joint>
  <link name="tool"/>
</robot>
