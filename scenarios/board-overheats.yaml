name: a board that overheats is first left alone, and then switched off
board: ../boards/rack2-a.yaml
duration: 60s
faults:
  - { at: 10s, kind: sensor, sensor: core, value: 85 }
  - { at: 30s, kind: sensor, sensor: core, value: 105 }
expect:
  - { event: sensor.limit, within: 3s }
  - { event: power.cut, count: 1 }
  - { health: failed }
