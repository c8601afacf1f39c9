# A board with rails: the host can reset it, switch its power, and read its temperature.
id: rack2-a
link: { simulated: true }
repair: auto
units:
  sram0:
    {
      kind: memory,
      rows: 64,
      wordsPerRow: 8,
      wordBits: 16,
      spareRows: 2,
      test: March MD2,
      every: 2s,
    }
rails:
  io: { simulated: true } # or { firmata: /dev/ttyACM0 }, or { gpio: pinctrl-rp1 } on a Pi 5
  # Both rest low, which is how an Arduino and a Pi start these pins.
  power: { pin: 9, active: low }
  reset: { pin: 10, active: high }
  led: { pin: 13 }
  sensors:
    core: { kind: temperature, analog: 0, scale: 100, pauseAbove: 80, cutAbove: 100 } # an LM35
