<?xml version="1.0"?>
<!-- A light work-class vehicle with a six-joint arm. It is no real vehicle: every figure is our own. -->
<robot name="rov">
  <material name="shell"><color rgba="0.88 0.89 0.91 1"/></material>
  <material name="graphite"><color rgba="0.17 0.18 0.21 1"/></material>
  <material name="steel"><color rgba="0.58 0.61 0.66 1"/></material>
  <material name="accent"><color rgba="0.96 0.47 0.12 1"/></material>
  <material name="foam"><color rgba="0.98 0.76 0.12 1"/></material>
  <material name="glass"><color rgba="0.55 0.85 0.95 1"/></material>
  <material name="rubber"><color rgba="0.08 0.08 0.09 1"/></material>

  <link name="hull">
    <inertial><origin xyz="0 0 -0.04"/><mass value="180"/><inertia ixx="12" ixy="0" ixz="0" iyy="21" iyz="0" izz="25"/></inertial>
    <collision><geometry><box size="1.1 0.76 0.56"/></geometry></collision>
    <visual><origin xyz="0 0 0.2"/><geometry><box size="1 0.3 0.2"/></geometry><material name="foam"/></visual>
    <visual><origin xyz="0 0 0.2"/><geometry><box size="0.42 0.78 0.2"/></geometry><material name="foam"/></visual>
    <visual><origin xyz="0.5 0 0.2" rpy="1.5707963267949 0 0"/><geometry><cylinder radius="0.1" length="0.3"/></geometry><material name="foam"/></visual>
    <visual><origin xyz="-0.5 0 0.2" rpy="1.5707963267949 0 0"/><geometry><cylinder radius="0.1" length="0.3"/></geometry><material name="foam"/></visual>
    <visual><origin xyz="0 0 -0.06" rpy="0 1.5707963267949 0"/><geometry><cylinder radius="0.13" length="0.7"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0.35 0 -0.06"/><geometry><sphere radius="0.12"/></geometry><material name="glass"/></visual>
    <visual><origin xyz="0.33 0 -0.06" rpy="0 1.5707963267949 0"/><geometry><cylinder radius="0.14" length="0.04"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0.45 0 -0.265"/><geometry><box size="0.34 0.3 0.03"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="-0.1 0 0.34"/><geometry><cylinder radius="0.03" length="0.1"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0 0.36 -0.255"/><geometry><box size="1.1 0.04 0.05"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0 0.36 0.08"/><geometry><box size="1 0.04 0.04"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0.56 0.2 0.09" rpy="0 1.5707963267949 0"/><geometry><cylinder radius="0.04" length="0.08"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="0.48 0.36 -0.08"/><geometry><box size="0.04 0.04 0.34"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="-0.48 0.36 -0.08"/><geometry><box size="0.04 0.04 0.34"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0 0.36 -0.08"/><geometry><box size="0.04 0.04 0.34"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0.48 0 -0.255"/><geometry><box size="0.04 0.72 0.04"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0.48 0 0.08"/><geometry><box size="0.04 0.72 0.04"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0.36 0.25 -0.08" rpy="0 1.5707963267949 -0.78539816339745"/><geometry><cylinder radius="0.075" length="0.1"/></geometry><material name="rubber"/></visual>
    <visual><origin xyz="0.36 0.25 -0.08" rpy="0 1.5707963267949 -0.78539816339745"/><geometry><cylinder radius="0.035" length="0.2"/></geometry><material name="accent"/></visual>
    <visual><origin xyz="0.36 0.26 0.2"/><geometry><cylinder radius="0.085" length="0.1"/></geometry><material name="rubber"/></visual>
    <visual><origin xyz="0.36 0.26 0.2"/><geometry><cylinder radius="0.035" length="0.18"/></geometry><material name="accent"/></visual>
    <visual><origin xyz="-0.36 0.25 -0.08" rpy="0 1.5707963267949 0.78539816339745"/><geometry><cylinder radius="0.075" length="0.1"/></geometry><material name="rubber"/></visual>
    <visual><origin xyz="-0.36 0.25 -0.08" rpy="0 1.5707963267949 0.78539816339745"/><geometry><cylinder radius="0.035" length="0.2"/></geometry><material name="accent"/></visual>
    <visual><origin xyz="-0.36 0.26 0.2"/><geometry><cylinder radius="0.085" length="0.1"/></geometry><material name="rubber"/></visual>
    <visual><origin xyz="-0.36 0.26 0.2"/><geometry><cylinder radius="0.035" length="0.18"/></geometry><material name="accent"/></visual>
    <visual><origin xyz="0 -0.36 -0.255"/><geometry><box size="1.1 0.04 0.05"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0 -0.36 0.08"/><geometry><box size="1 0.04 0.04"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0.56 -0.2 0.09" rpy="0 1.5707963267949 0"/><geometry><cylinder radius="0.04" length="0.08"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="0.48 -0.36 -0.08"/><geometry><box size="0.04 0.04 0.34"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="-0.48 -0.36 -0.08"/><geometry><box size="0.04 0.04 0.34"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0 -0.36 -0.08"/><geometry><box size="0.04 0.04 0.34"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="-0.48 0 -0.255"/><geometry><box size="0.04 0.72 0.04"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="-0.48 0 0.08"/><geometry><box size="0.04 0.72 0.04"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0.36 -0.25 -0.08" rpy="0 1.5707963267949 0.78539816339745"/><geometry><cylinder radius="0.075" length="0.1"/></geometry><material name="rubber"/></visual>
    <visual><origin xyz="0.36 -0.25 -0.08" rpy="0 1.5707963267949 0.78539816339745"/><geometry><cylinder radius="0.035" length="0.2"/></geometry><material name="accent"/></visual>
    <visual><origin xyz="0.36 -0.26 0.2"/><geometry><cylinder radius="0.085" length="0.1"/></geometry><material name="rubber"/></visual>
    <visual><origin xyz="0.36 -0.26 0.2"/><geometry><cylinder radius="0.035" length="0.18"/></geometry><material name="accent"/></visual>
    <visual><origin xyz="-0.36 -0.25 -0.08" rpy="0 1.5707963267949 -0.78539816339745"/><geometry><cylinder radius="0.075" length="0.1"/></geometry><material name="rubber"/></visual>
    <visual><origin xyz="-0.36 -0.25 -0.08" rpy="0 1.5707963267949 -0.78539816339745"/><geometry><cylinder radius="0.035" length="0.2"/></geometry><material name="accent"/></visual>
    <visual><origin xyz="-0.36 -0.26 0.2"/><geometry><cylinder radius="0.085" length="0.1"/></geometry><material name="rubber"/></visual>
    <visual><origin xyz="-0.36 -0.26 0.2"/><geometry><cylinder radius="0.035" length="0.18"/></geometry><material name="accent"/></visual>
  </link>
  <joint name="shoulder_yaw" type="revolute">
    <parent link="hull"/><child link="turret"/><origin xyz="0.6 0 -0.2"/><axis xyz="0 0 1"/>
    <limit lower="-1.6" upper="1.6" effort="150" velocity="1"/>
  </joint>
  <link name="turret">
    <inertial><origin xyz="0.05 0 0"/><mass value="1.6"/><inertia ixx="0.00162" ixy="0" ixz="0" iyy="0.002143" iyz="0" izz="0.002143"/></inertial>
    <visual><origin xyz="0.05 0 0" rpy="0 1.5707963267949 0"/><geometry><cylinder radius="0.045" length="0.1"/></geometry><material name="shell"/></visual>
    <collision><origin xyz="0.05 0 0" rpy="0 1.5707963267949 0"/><geometry><cylinder radius="0.045" length="0.1"/></geometry></collision>
    <visual><geometry><cylinder radius="0.06" length="0.1125"/></geometry><material name="accent"/></visual>
    <visual><geometry><cylinder radius="0.033" length="0.1215"/></geometry><material name="graphite"/></visual>
  </link>
  <joint name="shoulder_pitch" type="revolute">
    <parent link="turret"/><child link="upper_arm"/><origin xyz="0.1 0 0"/><axis xyz="0 1 0"/>
    <limit lower="-1.6" upper="1.6" effort="150" velocity="1"/>
  </joint>
  <link name="upper_arm">
    <inertial><origin xyz="0.225 0 0"/><mass value="4"/><inertia ixx="0.0032" ixy="0" ixz="0" iyy="0.0691" iyz="0" izz="0.0691"/></inertial>
    <visual><origin xyz="0.225 0 0" rpy="0 1.5707963267949 0"/><geometry><cylinder radius="0.04" length="0.45"/></geometry><material name="shell"/></visual>
    <collision><origin xyz="0.225 0 0" rpy="0 1.5707963267949 0"/><geometry><cylinder radius="0.04" length="0.45"/></geometry></collision>
    <visual><origin rpy="1.5707963267949 0 0"/><geometry><cylinder radius="0.058" length="0.1"/></geometry><material name="accent"/></visual>
    <visual><origin rpy="1.5707963267949 0 0"/><geometry><cylinder radius="0.0319" length="0.108"/></geometry><material name="graphite"/></visual>
  </link>
  <joint name="elbow" type="revolute">
    <parent link="upper_arm"/><child link="forearm"/><origin xyz="0.45 0 0"/><axis xyz="0 1 0"/>
    <limit lower="-2.7" upper="2.7" effort="100" velocity="1"/>
  </joint>
  <link name="forearm">
    <inertial><origin xyz="0.14 0 0"/><mass value="2.2"/><inertia ixx="0.001348" ixy="0" ixz="0" iyy="0.01505" iyz="0" izz="0.01505"/></inertial>
    <visual><origin xyz="0.14 0 0" rpy="0 1.5707963267949 0"/><geometry><cylinder radius="0.035" length="0.28"/></geometry><material name="shell"/></visual>
    <collision><origin xyz="0.14 0 0" rpy="0 1.5707963267949 0"/><geometry><cylinder radius="0.035" length="0.28"/></geometry></collision>
    <visual><origin rpy="1.5707963267949 0 0"/><geometry><cylinder radius="0.05" length="0.0875"/></geometry><material name="accent"/></visual>
    <visual><origin rpy="1.5707963267949 0 0"/><geometry><cylinder radius="0.0275" length="0.0945"/></geometry><material name="graphite"/></visual>
  </link>
  <joint name="wrist_roll" type="revolute">
    <parent link="forearm"/><child link="wrist"/><origin xyz="0.28 0 0"/><axis xyz="1 0 0"/>
    <limit lower="-3" upper="3" effort="30" velocity="2"/>
  </joint>
  <link name="wrist">
    <inertial><origin xyz="0.06 0 0"/><mass value="0.8"/><inertia ixx="0.0004096" ixy="0" ixz="0" iyy="0.001165" iyz="0" izz="0.001165"/></inertial>
    <visual><origin xyz="0.06 0 0" rpy="0 1.5707963267949 0"/><geometry><cylinder radius="0.032" length="0.12"/></geometry><material name="shell"/></visual>
    <collision><origin xyz="0.06 0 0" rpy="0 1.5707963267949 0"/><geometry><cylinder radius="0.032" length="0.12"/></geometry></collision>
    <visual><origin rpy="0 1.5707963267949 0"/><geometry><cylinder radius="0.04" length="0.03"/></geometry><material name="accent"/></visual>
  </link>
  <joint name="wrist_pitch" type="revolute">
    <parent link="wrist"/><child link="knuckle"/><origin xyz="0.12 0 0"/><axis xyz="0 1 0"/>
    <limit lower="-2" upper="2" effort="30" velocity="2"/>
  </joint>
  <link name="knuckle">
    <inertial><origin xyz="0.045 0 0"/><mass value="0.6"/><inertia ixx="0.00027" ixy="0" ixz="0" iyy="0.00054" iyz="0" izz="0.00054"/></inertial>
    <visual><origin xyz="0.045 0 0" rpy="0 1.5707963267949 0"/><geometry><cylinder radius="0.03" length="0.09"/></geometry><material name="shell"/></visual>
    <collision><origin xyz="0.045 0 0" rpy="0 1.5707963267949 0"/><geometry><cylinder radius="0.03" length="0.09"/></geometry></collision>
    <visual><origin rpy="1.5707963267949 0 0"/><geometry><cylinder radius="0.042" length="0.075"/></geometry><material name="accent"/></visual>
    <visual><origin rpy="1.5707963267949 0 0"/><geometry><cylinder radius="0.0231" length="0.081"/></geometry><material name="graphite"/></visual>
  </link>
  <joint name="tool_roll" type="revolute">
    <parent link="knuckle"/><child link="tool"/><origin xyz="0.09 0 0"/><axis xyz="1 0 0"/>
    <limit lower="-3" upper="3" effort="20" velocity="2"/>
  </joint>
  <link name="tool">
    <inertial><origin xyz="0.04 0 0"/><mass value="0.5"/><inertia ixx="0.000196" ixy="0" ixz="0" iyy="0.0005147" iyz="0" izz="0.0005147"/></inertial>
    <visual><origin xyz="0.03 0 0" rpy="0 1.5707963267949 0"/><geometry><cylinder radius="0.028" length="0.06"/></geometry><material name="graphite"/></visual>
    <collision><origin xyz="0.03 0 0" rpy="0 1.5707963267949 0"/><geometry><cylinder radius="0.028" length="0.06"/></geometry></collision>
    <visual><origin xyz="0.06 0 0"/><geometry><box size="0.02 0.09 0.03"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0.1 0.035 0"/><geometry><box size="0.08 0.012 0.025"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0.1 -0.035 0"/><geometry><box size="0.08 0.012 0.025"/></geometry><material name="steel"/></visual>
  </link>
  <joint name="tip_mount" type="fixed">
    <parent link="tool"/><child link="tip"/><origin xyz="0.13 0 0"/>
  </joint>
  <link name="tip"/>
</robot>
