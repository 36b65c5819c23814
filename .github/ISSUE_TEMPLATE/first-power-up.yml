name: First power-up
description: Tell us how tckf ran on your board, whether it worked or not.
title: "First power-up: "
body:
  - type: markdown
    attributes:
      value: |
        tckf was developed in simulation, so a report of a board that works is as useful as one of a fault.

        1. Join the pins `pulse` and `edge_1` with a wire. On an iCEBreaker, those are pins 3 and 2 of PMOD 1A.
        2. Run `tckf selftest --port PATH`. An iCEBreaker's UART is its second port, such as `/dev/ttyUSB1`.

        The test takes a few seconds, in which the output is not the time.
  - type: input
    id: board
    attributes:
      label: Board
      description: Its name and revision. If you use a serial adapter, name that too.
      placeholder: iCEBreaker 1.0e
    validations:
      required: true
  - type: input
    id: bitstream
    attributes:
      label: Bitstream
      description: The name of the release's file, or your `tckf synth` command with the versions of yosys and nextpnr.
    validations:
      required: true
  - type: input
    id: programmer
    attributes:
      label: How you wrote it to the board
      placeholder: tckf flash
    validations:
      required: true
  - type: textarea
    id: selftest
    attributes:
      label: The report of tckf selftest
      description: >-
        Paste all that it printed. That is a line with the version, and one for each of link, engine, pulse, sensor and flash.
        A line about the oscillator may follow. If the board does not answer, paste the error.
      render: text
    validations:
      required: true
  - type: input
    id: leds
    attributes:
      label: The LEDs
      description: Which are lit after power-up, and do they blink?
    validations:
      required: true
  - type: textarea
    id: wiring
    attributes:
      label: What is wired to the board
      description: Such as the wire for the test, a GNSS receiver, a temperature sensor, an Ethernet PHY, an oscillator or a DAC.
  - type: textarea
    id: status
    attributes:
      label: The output of tckf status
      description: If the board has a source of time, let it run for a minute, and then run `tckf status --port PATH`.
      render: text
  - type: textarea
    id: remarks
    attributes:
      label: Anything else
      description: What went wrong, and where the manual misled you.
