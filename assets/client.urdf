<?xml version="1.0"?>
<!-- A small satellite with a handle to be caught by. Every figure is ours. -->
<robot name="client">
  <material name="shell"><color rgba="0.88 0.89 0.91 1"/></material>
  <material name="graphite"><color rgba="0.17 0.18 0.21 1"/></material>
  <material name="steel"><color rgba="0.58 0.61 0.66 1"/></material>
  <material name="accent"><color rgba="0.96 0.47 0.12 1"/></material>
  <material name="foil"><color rgba="0.83 0.64 0.22 1"/></material>
  <material name="cells"><color rgba="0.08 0.16 0.42 1"/></material>

  <link name="bus">
    <inertial><mass value="60"/><inertia ixx="3.2" ixy="0" ixz="0" iyy="3.8" iyz="0" izz="4.4"/></inertial>
    <collision><geometry><box size="0.6 0.6 0.6"/></geometry></collision>
    <collision><origin xyz="-0.38 0 0.1"/><geometry><box size="0.16 0.024 0.024"/></geometry></collision>
    <collision><origin xyz="-0.38 0 -0.1"/><geometry><box size="0.16 0.024 0.024"/></geometry></collision>
    <visual><geometry><box size="0.6 0.6 0.6"/></geometry><material name="shell"/></visual>
    <visual><geometry><box size="0.62 0.5 0.5"/></geometry><material name="foil"/></visual>
    <visual><geometry><box size="0.5 0.5 0.62"/></geometry><material name="cells"/></visual>
    <visual><geometry><box size="0.5 0.62 0.5"/></geometry><material name="cells"/></visual>
    <visual><origin xyz="0.35 0 0" rpy="0 1.5707963268 0"/><geometry><cylinder radius="0.16" length="0.08"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0.2 0.2 0.55"/><geometry><cylinder radius="0.008" length="0.5"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="-0.38 0 0.1"/><geometry><box size="0.16 0.024 0.024"/></geometry><material name="accent"/></visual>
    <visual><origin xyz="-0.38 0 -0.1"/><geometry><box size="0.16 0.024 0.024"/></geometry><material name="accent"/></visual>
  </link>
  <joint name="handle_mount" type="fixed">
    <parent link="bus"/><child link="handle"/><origin xyz="-0.45 0 0" rpy="0 1.5707963268 0"/>
  </joint>
  <link name="handle">
    <collision><geometry><box size="0.224 0.03 0.03"/></geometry></collision>
    <visual><geometry><box size="0.224 0.03 0.03"/></geometry><material name="accent"/></visual>
  </link>
</robot>
