name: a repair waits until it is approved
board: ../boards/sram-careful.yaml
duration: 40s
faults:
  - { at: 3s, unit: sram0, kind: stuck-at, address: 100, bit: 3, value: 1 }
commands:
  - { at: 30s, action: approve, unit: sram0 }
expect:
  - { event: repair.proposed, within: 3s, count: 1 }
  - { event: repair.applied, within: 26s, count: 0 }
  - { event: repair.verified, count: 1 }
