//! Figures as SVG and PNG, drawn with no display.
