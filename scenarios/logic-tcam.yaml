name: a rarely exposed fault sends a few operands to the twin
board: ../boards/alu-b.yaml
duration: 30s
faults:
  - { at: 6s, unit: alu0, kind: stuck-at, net: p15_12, value: 0 }
expect:
  - { event: fault.diagnosed, suspect: { net: p15_12, value: 0, rank: 1 } }
  - { event: repair.verified, with: { action: tcam }, within: 2s, count: 1 }
  - { workload: recovered }
