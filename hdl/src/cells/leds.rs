use crate::prelude::*;

/// How an LED is wired to its pin.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Led {
    /// Through a resistor, to ground.
    #[default]
    LitWhenHigh,
    /// Through a resistor, from the supply.
    LitWhenLow,
    /// From the supply to this one of the UltraPlus's three current sinks. It needs no resistor, and may have none.
    OnSink(u8),
}

/// The green and the red LED, which light while their inputs are high. It is for synthesis only.
#[derive(LogicBlock, Default)]
pub(crate) struct Leds {
    pub green: Signal<In, Bit>,
    pub red: Signal<In, Bit>,
    pub green_pad: Signal<Out, Bit>,
    pub red_pad: Signal<Out, Bit>,
    _wiring: [Led; 2],
}

impl Leds {
    pub(crate) fn new(green_and_red: [Led; 2]) -> Self {
        Self { _wiring: green_and_red, ..Self::default() }
    }
}

impl Logic for Leds {
    fn update(&mut self) {}

    fn connect(&mut self) {
        self.green_pad.connect();
        self.red_pad.connect();
    }

    fn hdl(&self) -> Verilog {
        let (mut code, mut currents, mut pins) = (String::new(), Vec::new(), String::new());
        for (colour, led) in ["green", "red"].into_iter().zip(self._wiring) {
            match led {
                Led::LitWhenHigh => code += &format!("assign {colour}_pad = {colour};\n"),
                Led::LitWhenLow => code += &format!("assign {colour}_pad = ~{colour};\n"),
                // One step of 4 mA, as in the UPduino's own example.
                Led::OnSink(sink) => {
                    currents.push(format!(".RGB{sink}_CURRENT(\"0b000001\")"));
                    pins += &format!(", .RGB{sink}PWM({colour}), .RGB{sink}({colour}_pad)");
                }
            }
        }
        if !currents.is_empty() {
            code += &format!(
                "SB_RGBA_DRV #({}) sinks (\n    .CURREN(1'b1), .RGBLEDEN(1'b1){pins}\n);",
                currents.join(", ")
            );
        }
        Verilog::Wrapper(Wrapper { code, cores: String::new() })
    }
}
