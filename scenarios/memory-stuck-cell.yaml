name: a stuck cell is repaired with one spare
board: ../boards/sram-a.yaml
seed: 1
duration: 30s
faults:
  - { at: 3s, unit: sram0, kind: stuck-at, address: 100, bit: 3, value: 1 }
expect:
  - { event: fault.diagnosed, unit: sram0, suspect: { address: 100, bit: 3 } }
  - { event: repair.verified, unit: sram0, within: 3s, count: 1 }
  - { health: repaired }
  - { workload: recovered }
