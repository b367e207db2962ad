<?xml version="1.0"?>
<!-- The right masterarm of Kim et al., with its origin at a nominal wearer's shoulder. The link lengths are the
     paper's. The axes' directions, the masses and the wearer's frames are ours. With every joint at zero it
     fits an arm that is raised 0.7 rad, held 0.4 rad out and bent 1.2 rad. -->
<robot name="masterarm_right">
  <material name="graphite"><color rgba="0.17 0.18 0.21 1"/></material>
  <material name="steel"><color rgba="0.58 0.61 0.66 1"/></material>
  <material name="accent"><color rgba="0.96 0.47 0.12 1"/></material>
  <material name="blue"><color rgba="0.15 0.35 0.85 1"/></material>

  <link name="base">
    <inertial><origin xyz="-0.023 -0.006 0.062"/><mass value="1"/><inertia ixx="0.002292" ixy="0" ixz="0" iyy="0.002292" iyz="0" izz="0.002292"/></inertial>
    <visual><origin xyz="-0.1247 -0.013 0.125" rpy="0 1.571 0"/><geometry><cylinder radius="0.012" length="0.1573"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="-0.2017 0.0785 0.0125" rpy="0 2.459 1.553"/><geometry><cylinder radius="0.012" length="0.29"/></geometry><material name="steel"/></visual>
  </link>
  <joint name="a1" type="continuous">
    <parent link="base"/><child link="shoulder_1"/><origin xyz="-0.046 -0.013 0.125" rpy="3.14159265359 0 1.465789839011"/><axis xyz="0 0 1"/>
    <dynamics damping="0.002"/>
  </joint>
  <link name="shoulder_1">
    <inertial><origin xyz="0 0 0.03"/><mass value="0.3"/><inertia ixx="0.000327" ixy="0" ixz="0" iyy="0.000327" iyz="0" izz="0.000327"/></inertial>
    <visual><geometry><cylinder radius="0.028" length="0.055"/></geometry><material name="accent"/></visual>
    <visual><origin xyz="0 0 0.0295"/><geometry><cylinder radius="0.01" length="0.059"/></geometry><material name="steel"/></visual>
  </link>
  <joint name="a2" type="continuous">
    <parent link="shoulder_1"/><child link="shoulder_2"/><origin xyz="0 0 0.059" rpy="-1.570796326795 0.1238027007572 3.14159265359"/><axis xyz="0 0 1"/>
    <dynamics damping="0.002"/>
  </joint>
  <link name="shoulder_2">
    <inertial><origin xyz="0.04 0 0"/><mass value="0.3"/><inertia ixx="0.0004" ixy="0" ixz="0" iyy="0.0004" iyz="0" izz="0.0004"/></inertial>
    <visual><geometry><cylinder radius="0.028" length="0.055"/></geometry><material name="accent"/></visual>
    <visual><origin xyz="0.04 0 0" rpy="0 1.571 0"/><geometry><cylinder radius="0.01" length="0.08"/></geometry><material name="steel"/></visual>
  </link>
  <joint name="a3" type="continuous">
    <parent link="shoulder_2"/><child link="shoulder_3"/><origin xyz="0.08 0 0" rpy="1.570796326795 -0.3557945837686 -1.570796326795"/><axis xyz="0 0 1"/>
    <dynamics damping="0.002"/>
  </joint>
  <link name="shoulder_3">
    <inertial><origin xyz="0.092 0 0"/><mass value="0.3"/><inertia ixx="0.001096" ixy="0" ixz="0" iyy="0.001096" iyz="0" izz="0.001096"/></inertial>
    <visual><geometry><cylinder radius="0.028" length="0.055"/></geometry><material name="accent"/></visual>
    <visual><origin xyz="0.0925 0 0" rpy="0 1.571 0"/><geometry><cylinder radius="0.01" length="0.185"/></geometry><material name="blue"/></visual>
  </link>
  <joint name="a4" type="continuous">
    <parent link="shoulder_3"/><child link="shoulder_4"/><origin xyz="0.185 0 0" rpy="0 0 1.695566020455"/><axis xyz="0 0 1"/>
    <dynamics damping="0.002"/>
  </joint>
  <link name="shoulder_4">
    <inertial><origin xyz="-0.092 0 0.03"/><mass value="0.09"/><inertia ixx="0.0003566" ixy="0" ixz="0" iyy="0.0003566" iyz="0" izz="0.0003566"/></inertial>
    <visual><geometry><cylinder radius="0.016" length="0.026"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="-0.0925 0 0" rpy="0 1.571 3.142"/><geometry><cylinder radius="0.01" length="0.185"/></geometry><material name="blue"/></visual>
    <visual><origin xyz="-0.185 0 0.0305"/><geometry><cylinder radius="0.01" length="0.061"/></geometry><material name="steel"/></visual>
  </link>
  <joint name="a5" type="continuous">
    <parent link="shoulder_4"/><child link="shoulder_5"/><origin xyz="-0.185 0 0.061" rpy="0 0 0.3837177271322"/><axis xyz="0 0 1"/>
    <dynamics damping="0.002"/>
  </joint>
  <link name="shoulder_5">
    <inertial><mass value="0.09"/><inertia ixx="7.2e-05" ixy="0" ixz="0" iyy="7.2e-05" iyz="0" izz="7.2e-05"/></inertial>
    <visual><geometry><cylinder radius="0.016" length="0.026"/></geometry><material name="graphite"/></visual>
  </link>
  <joint name="a6" type="continuous">
    <parent link="shoulder_5"/><child link="upper_cuff"/><origin rpy="-1.570796326795 -0.2378363847012 0"/><axis xyz="0 0 1"/>
    <dynamics damping="0.002"/>
  </joint>
  <link name="upper_cuff">
    <inertial><origin xyz="-0.05 0.032 0.042"/><mass value="0.2"/><inertia ixx="0.0005175" ixy="0" ixz="0" iyy="0.0005175" iyz="0" izz="0.0005175"/></inertial>
    <visual><geometry><cylinder radius="0.016" length="0.026"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0 0 0.0425"/><geometry><cylinder radius="0.01" length="0.085"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0 0 0.085" rpy="0 1.571 0"/><geometry><cylinder radius="0.052" length="0.05"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="-0.05 0.065 0.085" rpy="0 1.571 3.142"/><geometry><cylinder radius="0.01" length="0.1"/></geometry><material name="blue"/></visual>
  </link>
  <joint name="a7" type="continuous">
    <parent link="upper_cuff"/><child link="forearm_cuff"/><origin xyz="-0.1 0.065 0.085" rpy="3.14159265359 -0.3707963267949 0"/><axis xyz="0 -1 0"/>
    <dynamics damping="0.002"/>
  </joint>
  <link name="forearm_cuff">
    <inertial><origin xyz="-0.018 0.04 -0.09"/><mass value="0.3"/><inertia ixx="0.001233" ixy="0" ixz="0" iyy="0.001233" iyz="0" izz="0.001233"/></inertial>
    <visual><origin rpy="1.571 0 0"/><geometry><cylinder radius="0.028" length="0.055"/></geometry><material name="accent"/></visual>
    <visual><origin xyz="0 0.01 -0.045" rpy="0 2.923 1.571"/><geometry><cylinder radius="0.01" length="0.0922"/></geometry><material name="blue"/></visual>
    <visual><origin xyz="0 0.065 -0.09"/><geometry><cylinder radius="0.044" length="0.045"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="-0.036 0.08 -0.134" rpy="0 3.142 0"/><geometry><cylinder radius="0.007" length="0.09"/></geometry><material name="steel"/></visual>
  </link>
  <joint name="a8" type="continuous">
    <parent link="forearm_cuff"/><child link="wrist_1"/><origin xyz="-0.036 0.08 -0.179" rpy="3.14159265359 0 -1.570796326795"/><axis xyz="0 0 1"/>
    <dynamics damping="0.002"/>
  </joint>
  <link name="wrist_1">
    <inertial><origin xyz="0 0 -0.04"/><mass value="0.1"/><inertia ixx="0.0001333" ixy="0" ixz="0" iyy="0.0001333" iyz="0" izz="0.0001333"/></inertial>
    <visual><geometry><cylinder radius="0.017" length="0.036"/></geometry><material name="accent"/></visual>
    <visual><origin xyz="0 0 -0.04" rpy="0 3.142 0"/><geometry><cylinder radius="0.007" length="0.08"/></geometry><material name="steel"/></visual>
  </link>
  <joint name="a9" type="continuous">
    <parent link="wrist_1"/><child link="wrist_2"/><origin xyz="0 0 -0.08" rpy="-1.570796326795 1.566732483359 1.570796326795"/><axis xyz="0 0 1"/>
    <dynamics damping="0.002"/>
  </joint>
  <link name="wrist_2">
    <inertial><origin xyz="-0.05 0 0"/><mass value="0.1"/><inertia ixx="0.0001633" ixy="0" ixz="0" iyy="0.0001633" iyz="0" izz="0.0001633"/></inertial>
    <visual><geometry><cylinder radius="0.017" length="0.036"/></geometry><material name="accent"/></visual>
    <visual><origin xyz="-0.05 0 0" rpy="0 1.571 3.142"/><geometry><cylinder radius="0.007" length="0.1"/></geometry><material name="steel"/></visual>
  </link>
  <joint name="a10" type="continuous">
    <parent link="wrist_2"/><child link="wrist_3"/><origin xyz="-0.1 0 0" rpy="-1.570796326795 1.381272777379 3.14159265359"/><axis xyz="0 0 1"/>
    <dynamics damping="0.002"/>
  </joint>
  <link name="wrist_3">
    <inertial><origin xyz="0.07 0 -0.018"/><mass value="0.12"/><inertia ixx="0.0003043" ixy="0" ixz="0" iyy="0.0003043" iyz="0" izz="0.0003043"/></inertial>
    <visual><geometry><cylinder radius="0.017" length="0.036"/></geometry><material name="accent"/></visual>
    <visual><origin xyz="0.07 0 0" rpy="0 1.571 0"/><geometry><cylinder radius="0.007" length="0.14"/></geometry><material name="blue"/></visual>
    <visual><origin xyz="0.14 0 -0.0175" rpy="0 3.142 0"/><geometry><cylinder radius="0.007" length="0.035"/></geometry><material name="steel"/></visual>
  </link>
  <joint name="a11" type="continuous">
    <parent link="wrist_3"/><child link="wrist_4"/><origin xyz="0.14 0 -0.035" rpy="0 0 1.21603271458"/><axis xyz="0 0 1"/>
    <dynamics damping="0.002"/>
  </joint>
  <link name="wrist_4">
    <inertial><origin xyz="-0.07 0 0"/><mass value="0.05"/><inertia ixx="0.0001217" ixy="0" ixz="0" iyy="0.0001217" iyz="0" izz="0.0001217"/></inertial>
    <visual><geometry><cylinder radius="0.0112" length="0.0182"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="-0.07 0 0" rpy="0 1.571 3.142"/><geometry><cylinder radius="0.007" length="0.14"/></geometry><material name="blue"/></visual>
  </link>
  <joint name="a12" type="continuous">
    <parent link="wrist_4"/><child link="wrist_5"/><origin xyz="-0.14 0 0" rpy="0 0 0.5442871616311"/><axis xyz="0 0 1"/>
    <dynamics damping="0.002"/>
  </joint>
  <link name="wrist_5">
    <inertial><mass value="0.05"/><inertia ixx="4e-05" ixy="0" ixz="0" iyy="4e-05" iyz="0" izz="4e-05"/></inertial>
    <visual><geometry><cylinder radius="0.0112" length="0.0182"/></geometry><material name="graphite"/></visual>
  </link>
  <joint name="a13" type="continuous">
    <parent link="wrist_5"/><child link="hand_cuff"/><origin rpy="-1.570796326795 0.004063843436 0"/><axis xyz="0 0 1"/>
    <dynamics damping="0.002"/>
  </joint>
  <link name="hand_cuff">
    <inertial><mass value="0.1"/><inertia ixx="8e-05" ixy="0" ixz="0" iyy="8e-05" iyz="0" izz="8e-05"/></inertial>
    <visual><geometry><cylinder radius="0.0112" length="0.0182"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0 0 0.025"/><geometry><cylinder radius="0.007" length="0.05"/></geometry><material name="steel"/></visual>
  </link>
  <joint name="shoulder_centre" type="fixed">
    <parent link="base"/><child link="shoulder_centre"/>
  </joint>
  <link name="shoulder_centre"/>
  <joint name="upper_strap" type="fixed">
    <parent link="upper_cuff"/><child link="upper_strap"/><origin xyz="0 0 0.085" rpy="-3.14159265359 -1.570796326795 0"/>
  </joint>
  <link name="upper_strap"/>
  <joint name="forearm_strap" type="fixed">
    <parent link="forearm_cuff"/><child link="forearm_strap"/><origin xyz="0 0.065 -0.09"/>
  </joint>
  <link name="forearm_strap"/>
  <joint name="wrist_centre" type="fixed">
    <parent link="forearm_cuff"/><child link="wrist_centre"/><origin xyz="0 0.065 -0.26"/>
  </joint>
  <link name="wrist_centre"/>
  <joint name="grip" type="fixed">
    <parent link="hand_cuff"/><child link="grip"/><origin xyz="0 0 0.05" rpy="1.570796326795 0 1.570796326795"/>
  </joint>
  <link name="grip"/>
</robot>
