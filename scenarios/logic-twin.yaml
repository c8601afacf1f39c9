name: an often exposed fault moves all work to the twin
board: ../boards/alu-b.yaml
duration: 30s
faults:
  - { at: 5s, unit: alu0, kind: stuck-at, net: g12, value: 0 }
expect:
  - { event: fault.diagnosed, suspect: { net: g12, value: 0, rank: 1 } }
  - { event: repair.verified, with: { action: twin }, within: 2s, count: 1 }
  - { workload: recovered }
