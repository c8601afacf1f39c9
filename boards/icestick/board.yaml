# An iCEstick, behind the POSIX agent on this host. docs/ice40.md goes through it.
id: stick
link: { tcp: 127.0.0.1:7000 }
repair: auto
maintenance: [{ days: [sun], from: "02:00", to: "04:00" }]
units:
  fpga0:
    kind: ice40
    device: hx1k
    package: tq144
    sources: [dice.v]
    top: dice
    pins: dice.pcf
    bridge: { clock: 21, rx: 9, tx: 8 }
    holdOutputs: low
    loader: { tool: iceprog, writes: flash }
    images: images
