use plumbline_schema::chart::Tone;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Colour {
    pub(super) rgb: [u8; 3],
    pub(super) opacity: f64,
}

const fn hex(code: u32) -> Colour {
    let [_, red, green, blue] = code.to_be_bytes();
    Colour { rgb: [red, green, blue], opacity: 1.0 }
}

impl Colour {
    pub(super) fn faded(self, opacity: f64) -> Self {
        Self { opacity, ..self }
    }
}

/// The colours of `www/styles/base.css`, for the canvas.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Theme {
    pub(super) paper: Colour,
    pub(super) ink: Colour,
    pub(super) soft: Colour,
    pub(super) grid: Colour,
    series: [Colour; 6],
    muted: Colour,
    verdicts: [Colour; 3],
}

impl Theme {
    pub const LIGHT: Self = Self {
        paper: hex(0xffffff),
        ink: hex(0x17212b),
        soft: hex(0x586573),
        grid: hex(0xe1e5ea),
        series: [hex(0x1f5fa8), hex(0xd2691e), hex(0x16897f), hex(0x8457b8), hex(0xc2508c), hex(0x7a8a1e)],
        muted: hex(0x7d8996),
        verdicts: [hex(0x1b7347), hex(0xc08200), hex(0xb3261e)],
    };

    pub const DARK: Self = Self {
        paper: hex(0x14191f),
        ink: hex(0xe4e9ee),
        soft: hex(0x9eabb8),
        grid: hex(0x2b343e),
        series: [hex(0x74aef0), hex(0xf0a060), hex(0x4cc4b8), hex(0xb899e6), hex(0xe88fbd), hex(0xb4c456)],
        muted: hex(0x8a97a5),
        verdicts: [hex(0x62c795), hex(0xe6b450), hex(0xf28b82)],
    };

    pub(super) fn tone(&self, tone: Tone) -> Colour {
        match tone {
            Tone::Primary => self.series[0],
            Tone::Second => self.series[1],
            Tone::Third => self.series[2],
            Tone::Fourth => self.series[3],
            Tone::Fifth => self.series[4],
            Tone::Sixth => self.series[5],
            Tone::Pass => self.verdicts[0],
            Tone::Warn => self.verdicts[1],
            Tone::Fail => self.verdicts[2],
            _ => self.muted,
        }
    }
}
