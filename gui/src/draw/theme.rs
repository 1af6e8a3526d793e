//! Colours, type and spacing.

use std::sync::Arc;

use egui::{
    Color32, Context, CornerRadius, FontData, FontDefinitions, FontFamily, FontId, Margin, Stroke, Style,
    TextStyle, Theme, Ui, vec2,
};

pub const SMALL: FontId = FontId::proportional(11.0);
pub const BODY: FontId = FontId::proportional(12.5);
const SEMIBOLD: &str = "semibold";

pub fn semibold(size: f32) -> FontId {
    FontId::new(size, FontFamily::Name(SEMIBOLD.into()))
}

/// The colours of one theme.
pub struct Palette {
    pub is_dark: bool,
    /// Behind the panes.
    pub backdrop: Color32,
    pub panel: Color32,
    /// Behind whatever is plotted.
    pub plot: Color32,
    pub control: Color32,
    pub hovered: Color32,
    pub border: Color32,
    pub grid: Color32,
    pub strong: Color32,
    pub text: Color32,
    pub weak: Color32,
    pub accent: Color32,
    pub good: Color32,
    pub warning: Color32,
    pub error: Color32,
    pub measurement: Color32,
    pub terrain: Color32,
    /// Less and more, in the difference map.
    pub difference: [Color32; 2],
    /// In the order of [`Palette::predictor`]'s names, and one for any other.
    predictors: [Color32; 8],
}

const fn rgb(hex: u32) -> Color32 {
    Color32::from_rgb((hex >> 16) as u8, (hex >> 8) as u8, hex as u8)
}

const DARK: Palette = Palette {
    is_dark: true,
    backdrop: rgb(0x101216),
    panel: rgb(0x171a20),
    plot: rgb(0x090a0e),
    control: rgb(0x242932),
    hovered: rgb(0x323945),
    border: rgb(0x2a2f39),
    grid: rgb(0x191c23),
    strong: rgb(0xf2f4f8),
    text: rgb(0xc9ced8),
    weak: rgb(0x8a93a3),
    accent: rgb(0x4c8dff),
    good: rgb(0x4fd69c),
    warning: rgb(0xf5b84d),
    error: rgb(0xff7373),
    measurement: rgb(0x5ee0e0),
    terrain: rgb(0x8fb0a0),
    difference: [rgb(0x4da3ff), rgb(0xff9447)],
    predictors: [
        rgb(0x66adff),
        rgb(0xf2cd5c),
        rgb(0x58dc8e),
        rgb(0xbd9bff),
        rgb(0xff7d9c),
        rgb(0xffa05c),
        rgb(0xbfd96a),
        rgb(0xb0b8c6),
    ],
};

const LIGHT: Palette = Palette {
    is_dark: false,
    backdrop: rgb(0xeceef2),
    panel: rgb(0xf8f9fb),
    plot: rgb(0xffffff),
    control: rgb(0xe3e6ec),
    hovered: rgb(0xd3d8e1),
    border: rgb(0xd5d9e1),
    grid: rgb(0xeef0f4),
    strong: rgb(0x11151c),
    text: rgb(0x2c333f),
    weak: rgb(0x626b7b),
    accent: rgb(0x2563eb),
    good: rgb(0x12855a),
    warning: rgb(0xa86400),
    error: rgb(0xcf2f35),
    measurement: rgb(0x008b99),
    terrain: rgb(0x4d6e5e),
    difference: [rgb(0x1663c7), rgb(0xd4550a)],
    predictors: [
        rgb(0x1f6fe0),
        rgb(0xb08400),
        rgb(0x129450),
        rgb(0x8250df),
        rgb(0xdb2f63),
        rgb(0xd9660d),
        rgb(0x6f8c12),
        rgb(0x5b6472),
    ],
};

impl Palette {
    pub fn of(ui: &Ui) -> &'static Self {
        if ui.visuals().dark_mode { &DARK } else { &LIGHT }
    }

    /// A predictor has one colour everywhere.
    pub fn predictor(&self, name: &str) -> Color32 {
        let names = ["fft", "exact", "quantum", "quantum-matched", "quantum-wick", "kalman", "particle"];
        self.predictors[names.iter().position(|&known| known == name).unwrap_or(names.len())]
    }
}

pub fn install(ctx: &Context) {
    let mut fonts = FontDefinitions::default();
    let fallbacks = fonts.families[&FontFamily::Proportional].clone();
    let faces: [(_, _, &[u8]); 2] = [
        ("regular", FontFamily::Proportional, include_bytes!("../../fonts/Inter-Regular.otf")),
        (SEMIBOLD, FontFamily::Name(SEMIBOLD.into()), include_bytes!("../../fonts/Inter-SemiBold.otf")),
    ];
    for (name, family, bytes) in faces {
        fonts.font_data.insert(name.into(), Arc::new(FontData::from_static(bytes)));
        fonts.families.insert(family, [name.into()].into_iter().chain(fallbacks.clone()).collect());
    }
    ctx.set_fonts(fonts);
    ctx.style_mut_of(Theme::Dark, |style| restyle(style, &DARK));
    ctx.style_mut_of(Theme::Light, |style| restyle(style, &LIGHT));
}

fn restyle(style: &mut Style, palette: &Palette) {
    let sizes = [(TextStyle::Body, BODY), (TextStyle::Button, BODY), (TextStyle::Small, SMALL)];
    style.text_styles.extend(sizes.into_iter().chain([(TextStyle::Heading, semibold(14.0))]));
    style.interaction.selectable_labels = false;
    style.interaction.tooltip_delay = 0.35;

    let spacing = &mut style.spacing;
    (spacing.item_spacing, spacing.button_padding) = (vec2(6.0, 5.0), vec2(8.0, 3.0));
    (spacing.interact_size, spacing.tooltip_width, spacing.combo_height) = (vec2(40.0, 22.0), 340.0, 420.0);
    (spacing.menu_margin, spacing.window_margin) = (Margin::same(8), Margin::same(12));

    let visuals = &mut style.visuals;
    (visuals.panel_fill, visuals.window_fill) = (palette.panel, palette.panel);
    (visuals.extreme_bg_color, visuals.faint_bg_color) = (palette.plot, palette.backdrop);
    (visuals.warn_fg_color, visuals.error_fg_color) = (palette.warning, palette.error);
    (visuals.window_stroke, visuals.weak_text_color) =
        (Stroke::new(1.0, palette.hovered), Some(palette.weak));
    (visuals.window_corner_radius, visuals.menu_corner_radius) =
        (CornerRadius::same(8), CornerRadius::same(7));
    visuals.selection.bg_fill = palette.panel.lerp_to_gamma(palette.accent, 0.3);
    visuals.selection.stroke = Stroke::new(1.0, palette.strong);
    visuals.window_highlight_topmost = false;

    let widgets = &mut visuals.widgets;
    let states = [
        (&mut widgets.noninteractive, palette.panel, palette.text),
        (&mut widgets.inactive, palette.control, palette.text),
        (&mut widgets.hovered, palette.hovered, palette.strong),
        (&mut widgets.active, palette.hovered, palette.strong),
        (&mut widgets.open, palette.hovered, palette.strong),
    ];
    for (widget, fill, text) in states {
        (widget.bg_fill, widget.weak_bg_fill, widget.bg_stroke) = (fill, fill, Stroke::NONE);
        (widget.fg_stroke, widget.corner_radius) = (Stroke::new(1.2, text), CornerRadius::same(5));
        widget.expansion = 0.0;
    }
    widgets.noninteractive.bg_stroke = Stroke::new(1.0, palette.border);
}
