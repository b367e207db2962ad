density: 2700
damping: 0.1
short: no
tool: "probe"
usual: &usual
  length: !millimeters 300
  range: [!degrees -90, !radians pi/3]
joints:
  - { <<: *usual, name: shoulder, effort: 120 }
  - <<: *usual
    name: elbow
    length: 0.25
