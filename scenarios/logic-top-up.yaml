name: top-up patterns find a fault that one operand in 131,072 exposes
board: ../boards/alu-b.yaml
duration: 20s
faults:
  - { at: 6s, unit: alu0, kind: stuck-at, net: p31_16, value: 0 }
expect:
  - { event: fault.diagnosed, suspect: { net: p31_16, value: 0, rank: 1 } }
  - { event: repair.verified, with: { action: tcam }, within: 6s, count: 1 }
  - { workload: recovered }
