<?xml version="1.0"?>
<!-- A seabed structure with a valve panel. It is no real one: every figure is our own. -->
<robot name="wellhead">
  <material name="shell"><color rgba="0.88 0.89 0.91 1"/></material>
  <material name="graphite"><color rgba="0.17 0.18 0.21 1"/></material>
  <material name="steel"><color rgba="0.58 0.61 0.66 1"/></material>
  <material name="accent"><color rgba="0.96 0.47 0.12 1"/></material>
  <material name="foam"><color rgba="0.98 0.76 0.12 1"/></material>

  <link name="frame">
    <visual><origin xyz="0 0 0.06"/><geometry><box size="1.5 1.5 0.12"/></geometry><material name="graphite"/></visual>
    <collision><origin xyz="0 0 0.06"/><geometry><box size="1.5 1.5 0.12"/></geometry></collision>
    <visual><origin xyz="0 0 0.85"/><geometry><cylinder radius="0.2" length="1.5"/></geometry><material name="steel"/></visual>
    <collision><origin xyz="0 0 0.85"/><geometry><cylinder radius="0.2" length="1.5"/></geometry></collision>
    <visual><origin xyz="-0.62 0 0.95"/><geometry><box size="0.06 0.9 0.7"/></geometry><material name="shell"/></visual>
    <collision><origin xyz="-0.62 0 0.95"/><geometry><box size="0.06 0.9 0.7"/></geometry></collision>
    <visual><origin xyz="0 0 1.62"/><geometry><box size="1.3 1.3 0.07"/></geometry><material name="foam"/></visual>
    <collision><origin xyz="0 0 1.62"/><geometry><box size="1.3 1.3 0.07"/></geometry></collision>
    <visual><origin xyz="0.1 1.3 0.4" rpy="1.5707963267949 0 0"/><geometry><cylinder radius="0.1" length="2.6"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0 0 0.35"/><geometry><cylinder radius="0.27" length="0.08"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0 0 0.8"/><geometry><cylinder radius="0.27" length="0.08"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0 0 1.3"/><geometry><cylinder radius="0.27" length="0.08"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0.6 0.6 0.85"/><geometry><cylinder radius="0.045" length="1.5"/></geometry><material name="foam"/></visual>
    <visual><origin xyz="0.6 -0.6 0.85"/><geometry><cylinder radius="0.045" length="1.5"/></geometry><material name="foam"/></visual>
    <visual><origin xyz="-0.6 0.6 0.85"/><geometry><cylinder radius="0.045" length="1.5"/></geometry><material name="foam"/></visual>
    <visual><origin xyz="-0.6 -0.6 0.85"/><geometry><cylinder radius="0.045" length="1.5"/></geometry><material name="foam"/></visual>
    <visual><origin xyz="-0.66 0.25 1.1" rpy="0 1.5707963267949 0"/><geometry><cylinder radius="0.075" length="0.03"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="-0.69 0.25 1.1" rpy="0 1.5707963267949 0"/><geometry><cylinder radius="0.015" length="0.08"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="-0.73 0.25 1.1"/><geometry><box size="0.02 0.025 0.14"/></geometry><material name="accent"/></visual>
    <visual><origin xyz="-0.66 -0.25 1.1" rpy="0 1.5707963267949 0"/><geometry><cylinder radius="0.075" length="0.03"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="-0.69 -0.25 1.1" rpy="0 1.5707963267949 0"/><geometry><cylinder radius="0.015" length="0.08"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="-0.73 -0.25 1.1"/><geometry><box size="0.02 0.025 0.14"/></geometry><material name="accent"/></visual>
    <visual><origin xyz="-0.66 0 0.85" rpy="0 1.5707963267949 0"/><geometry><cylinder radius="0.075" length="0.03"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="-0.69 0 0.85" rpy="0 1.5707963267949 0"/><geometry><cylinder radius="0.015" length="0.08"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="-0.73 0 0.85"/><geometry><box size="0.02 0.025 0.14"/></geometry><material name="accent"/></visual>
  </link>
  <joint name="valve_mount" type="fixed">
    <parent link="frame"/><child link="valve"/><origin xyz="-0.73 0 0.85"/>
  </joint>
  <link name="valve"/>
</robot>
