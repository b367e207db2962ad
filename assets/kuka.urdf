<?xml version="1.0"?>
<!-- A large six-axis KUKA arm. Its lengths, ranges, speeds, efforts and masses are from the published
     description of the KR 300 R2700-2, a sibling of the KR 250 R2700. The centres of mass, the moments of
     inertia, the force sensor on the flange and all shapes are ours. -->
<robot name="kuka">
  <material name="graphite"><color rgba="0.17 0.18 0.21 1"/></material>
  <material name="steel"><color rgba="0.58 0.61 0.66 1"/></material>
  <material name="accent"><color rgba="0.96 0.47 0.12 1"/></material>

  <link name="base">
    <inertial><origin xyz="0 0 0.12"/><mass value="226"/><inertia ixx="11.14" ixy="0" ixz="0" iyy="11.14" iyz="0" izz="19.93"/></inertial>
    <collision><origin xyz="0 0 0.16"/><geometry><cylinder radius="0.38" length="0.2"/></geometry></collision>
    <visual><origin xyz="0 0 0.03"/><geometry><box size="0.95 0.85 0.06"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0 0 0.16"/><geometry><cylinder radius="0.38" length="0.2"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="-0.45 0 0.15"/><geometry><box size="0.22 0.4 0.18"/></geometry><material name="graphite"/></visual>
  </link>
  <joint name="a1" type="revolute">
    <parent link="base"/><child link="carousel"/><axis xyz="0 0 -1"/>
    <limit lower="-3.2289" upper="3.2289" effort="7290" velocity="1.83259571459"/>
  </joint>
  <link name="carousel">
    <inertial><origin xyz="0.05 0 0.5"/><mass value="367"/><inertia ixx="20.57" ixy="0" ixz="0" iyy="32.42" iyz="0" izz="37.69"/></inertial>
    <collision><origin xyz="0.14 -0.03 0.52" rpy="0 -0.35 0"/><geometry><box size="0.56 0.36 0.34"/></geometry></collision>
    <visual><origin xyz="0 0 0.33"/><geometry><cylinder radius="0.36" length="0.14"/></geometry><material name="accent"/></visual>
    <visual><origin xyz="0.14 -0.03 0.52" rpy="0 -0.35 0"/><geometry><box size="0.56 0.36 0.34"/></geometry><material name="accent"/></visual>
    <visual><origin xyz="0.33 -0.04 0.645" rpy="1.5707963268 0 0"/><geometry><cylinder radius="0.25" length="0.4"/></geometry><material name="accent"/></visual>
    <visual><origin xyz="0.33 -0.38 0.645" rpy="1.5707963268 0 0"/><geometry><cylinder radius="0.11" length="0.3"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="-0.14 -0.2 0.62"/><geometry><cylinder radius="0.1" length="0.34"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="-0.37 0.27 0.59" rpy="0 1.4121 0"/><geometry><cylinder radius="0.1" length="0.50636"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0.04 0.27 0.655" rpy="0 1.4158 0"/><geometry><cylinder radius="0.035" length="0.32388"/></geometry><material name="steel"/></visual>
  </link>
  <joint name="a2" type="revolute">
    <parent link="carousel"/><child link="upper_arm"/><origin xyz="0.33 0 0.645"/><axis xyz="0 1 0"/>
    <limit lower="-2.4435" upper="-0.087266" effort="9600" velocity="1.7628"/>
  </joint>
  <link name="upper_arm">
    <inertial><origin xyz="0.48 0.2 0"/><mass value="232"/><inertia ixx="3.279" ixy="0" ixz="0" iyy="37.74" iyz="0" izz="36.01"/></inertial>
    <collision><origin xyz="0.575 0.25 0"/><geometry><box size="1.15 0.15 0.26"/></geometry></collision>
    <visual><origin xyz="0 0.25 0" rpy="1.5707963268 0 0"/><geometry><cylinder radius="0.24" length="0.17"/></geometry><material name="accent"/></visual>
    <visual><origin xyz="1.15 0.25 0" rpy="1.5707963268 0 0"/><geometry><cylinder radius="0.18" length="0.17"/></geometry><material name="accent"/></visual>
    <visual><origin xyz="0.575 0.25 0"/><geometry><box size="1.15 0.15 0.26"/></geometry><material name="accent"/></visual>
    <visual><origin xyz="0.575 0.25 0.155" rpy="0 0.052 0"/><geometry><box size="1.15 0.14 0.1"/></geometry><material name="accent"/></visual>
    <visual><origin xyz="0.575 0.25 -0.155" rpy="0 -0.052 0"/><geometry><box size="1.15 0.14 0.1"/></geometry><material name="accent"/></visual>
    <visual><origin xyz="0 0.34 0" rpy="1.5707963268 0 0"/><geometry><cylinder radius="0.14" length="0.02"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="1.15 0.34 0" rpy="1.5707963268 0 0"/><geometry><cylinder radius="0.1" length="0.02"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0.6 0.327 0"/><geometry><box size="0.42 0.01 0.1"/></geometry><material name="graphite"/></visual>
  </link>
  <joint name="a3" type="revolute">
    <parent link="upper_arm"/><child link="elbow"/><origin xyz="1.15 0 0"/><axis xyz="0 1 0"/>
    <limit lower="-2.09439510239" upper="2.9322" effort="7087" velocity="1.8675"/>
  </joint>
  <link name="elbow">
    <inertial><origin xyz="0.15 0 0.08"/><mass value="192"/><inertia ixx="3.816" ixy="0" ixz="0" iyy="29.11" iyz="0" izz="28.78"/></inertial>
    <collision><origin xyz="0.65 0 0.115" rpy="0 1.5707963268 0"/><geometry><cylinder radius="0.11" length="0.6"/></geometry></collision>
    <visual><origin rpy="1.5707963268 0 0"/><geometry><cylinder radius="0.19" length="0.32"/></geometry><material name="accent"/></visual>
    <visual><origin xyz="0 -0.27 0" rpy="1.5707963268 0 0"/><geometry><cylinder radius="0.09" length="0.24"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0.05 0 0.115" rpy="0 1.5707963268 0"/><geometry><cylinder radius="0.17" length="0.5"/></geometry><material name="accent"/></visual>
    <visual><origin xyz="0.36 0 0.115" rpy="0 1.5707963268 0"/><geometry><cylinder radius="0.14" length="0.16"/></geometry><material name="accent"/></visual>
    <visual><origin xyz="0.65 0 0.115" rpy="0 1.5707963268 0"/><geometry><cylinder radius="0.11" length="0.6"/></geometry><material name="accent"/></visual>
    <visual><origin xyz="-0.33 0 0.205" rpy="0 1.5707963268 0"/><geometry><cylinder radius="0.058" length="0.26"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="-0.33 0.085 0.065" rpy="0 1.5707963268 0"/><geometry><cylinder radius="0.058" length="0.26"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="-0.33 -0.085 0.065" rpy="0 1.5707963268 0"/><geometry><cylinder radius="0.058" length="0.26"/></geometry><material name="graphite"/></visual>
  </link>
  <joint name="a4" type="revolute">
    <parent link="elbow"/><child link="forearm"/><origin xyz="0.95 0 0.115"/><axis xyz="-1 0 0"/>
    <limit lower="-6.1087" upper="6.1087" effort="2259" velocity="2.4435"/>
  </joint>
  <link name="forearm">
    <inertial><origin xyz="0.16 0 0"/><mass value="48"/><inertia ixx="0.3904" ixy="0" ixz="0" iyy="0.6784" iyz="0" izz="0.7488"/></inertial>
    <visual><origin xyz="0.015 0 0" rpy="0 1.5707963268 0"/><geometry><cylinder radius="0.115" length="0.03"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0.09 0 0" rpy="0 1.5707963268 0"/><geometry><cylinder radius="0.105" length="0.12"/></geometry><material name="accent"/></visual>
    <visual><origin xyz="0.19 0.095 0"/><geometry><box size="0.16 0.05 0.17"/></geometry><material name="accent"/></visual>
    <visual><origin xyz="0.27 0.095 0" rpy="1.5707963268 0 0"/><geometry><cylinder radius="0.1" length="0.055"/></geometry><material name="accent"/></visual>
    <visual><origin xyz="0.19 -0.095 0"/><geometry><box size="0.16 0.05 0.17"/></geometry><material name="accent"/></visual>
    <visual><origin xyz="0.27 -0.095 0" rpy="1.5707963268 0 0"/><geometry><cylinder radius="0.1" length="0.055"/></geometry><material name="accent"/></visual>
  </link>
  <joint name="a5" type="revolute">
    <parent link="forearm"/><child link="wrist"/><origin xyz="0.27 0 0"/><axis xyz="0 1 0"/>
    <limit lower="-2.138" upper="2.138" effort="2261" velocity="1.9722"/>
  </joint>
  <link name="wrist">
    <inertial><origin xyz="0.06 0 0"/><mass value="24"/><inertia ixx="0.1098" ixy="0" ixz="0" iyy="0.2" iyz="0" izz="0.1802"/></inertial>
    <collision><origin xyz="0.125 0 0" rpy="0 1.5707963268 0"/><geometry><cylinder radius="0.088" length="0.15"/></geometry></collision>
    <visual><origin rpy="1.5707963268 0 0"/><geometry><cylinder radius="0.092" length="0.13"/></geometry><material name="accent"/></visual>
    <visual><origin xyz="0.125 0 0" rpy="0 1.5707963268 0"/><geometry><cylinder radius="0.088" length="0.15"/></geometry><material name="accent"/></visual>
  </link>
  <joint name="a6" type="revolute">
    <parent link="wrist"/><child link="flange"/><origin xyz="0.24 0 0"/><axis xyz="-1 0 0"/>
    <limit lower="-6.1087" upper="6.1087" effort="1461" velocity="3.14159265359"/>
  </joint>
  <link name="flange">
    <inertial><origin xyz="-0.03 0 0"/><mass value="12"/><inertia ixx="0.06" ixy="0" ixz="0" iyy="0.0336" iyz="0" izz="0.0336"/></inertial>
    <visual><origin xyz="-0.02 0 0" rpy="0 1.5707963268 0"/><geometry><cylinder radius="0.1" length="0.04"/></geometry><material name="graphite"/></visual>
  </link>
  <joint name="sensor" type="fixed">
    <parent link="flange"/><child link="tool"/>
  </joint>
  <link name="tool">
    <visual><origin xyz="0.03 0 0" rpy="0 1.5707963268 0"/><geometry><cylinder radius="0.09" length="0.06"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0.07 0 0" rpy="0 1.5707963268 0"/><geometry><cylinder radius="0.13" length="0.02"/></geometry><material name="graphite"/></visual>
  </link>
</robot>
