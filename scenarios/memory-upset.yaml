name: an upset is transient and costs no spare
board: ../boards/sram-a.yaml
duration: 30s
faults:
  - { at: 3s, unit: sram0, kind: upset, address: 77, bit: 9 }
expect:
  - { event: fault.transient, suspect: { address: 77, bit: 9 }, within: 3s }
  - { event: fault.detected, count: 0 }
  - { event: repair.applied, count: 0 }
  - { health: healthy }
