//! Figures of densities: the paper's marginals, and one prediction.

use phasetrack_filter::{Density, STATE_NAMES};
use phasetrack_sim::{Paper, Prediction};

use crate::draw::{Area, Colour, Figure, Key, Legend, Panel, Pen, Point, Scale, extent};

/// From white to dark blue, with lightness falling evenly.
const HEAT: [u32; 7] = [0xffffff, 0xd3ecd9, 0x8fd2c4, 0x47aec6, 0x2180b9, 0x24509e, 0x14225e];
const BEFORE: Pen = Pen::solid(Colour::FRAME, 1.2);
const AFTER: Pen = Pen::solid(Colour::BLUE, 2.0);
/// A following grid is drawn from this many points along each component.
const SMOOTH_CELLS: usize = 512;

/// The paper's figure: the marginals of position and velocity at the start, after the classical
/// solution and after the circuit, for each scenario.
pub fn paper(paper: &Paper) -> Figure {
    let (mut legend, circuit) = (Legend::default(), Pen::dashed(Colour::RED, 2.0));
    legend.add(Key::Line(BEFORE), "at the start");
    legend.add(Key::Line(AFTER), "matrix exponential");
    legend.add(Key::Line(circuit), "quantum-wick circuit, simulated");
    let note =
        "The experiment of F. Govaers, arXiv 2604.24161: one second on 64 × 64 cells, with q = 0.5 m²/s³";
    let (mut figure, page) = Figure::page("Marginal densities", note, &legend, [960.0, 560.0]);
    for (column, scenario) in paper.scenarios.iter().enumerate() {
        let curves = [(&scenario.prior, BEFORE), (&scenario.reference, AFTER), (&scenario.quantum, circuit)];
        for (component, name) in ["position", "velocity"].iter().enumerate() {
            let cell = page.column(column, paper.scenarios.len()).row(component, 2);
            marginals(&mut figure, cell, &format!("Scenario {}: {name}", column + 1), component, &curves);
        }
    }
    figure
}

/// Each axis's density over position and velocity, before and after a prediction, with its marginals.
pub fn prediction(title: &str, prediction: &Prediction) -> Figure {
    let (Prediction { before, after, .. }, mut legend) = (prediction, Legend::default());
    legend.add(Key::Line(BEFORE), "before");
    legend.add(Key::Line(AFTER), "after");
    let (axes, frame) = (after.frame().dims() / 2, after.frame());
    let cells = frame.shape().iter().map(usize::to_string).collect::<Vec<_>>().join(" × ");
    let note = format!("{cells} cells on a {} grid", if frame.is_fixed() { "fixed" } else { "following" });
    let (mut figure, page) = Figure::page(title, &note, &legend, [1180.0, 390.0 * axes as f64]);
    for axis in 0..axes {
        let (components, (maps, side)) = ([2 * axis, 2 * axis + 1], page.row(axis, axes).split(0.72));
        let planes = [before, after].map(|density| Surface::of(density, &components));
        let peak = extent(planes.iter().flat_map(|plane| plane.values.iter().copied()))[1];
        for (column, (plane, name)) in planes.iter().zip(["Before", "After"]).enumerate() {
            let [x, y] = components.map(|component| scale(component, [before, after]));
            let mut panel = Panel::new(&mut figure, maps.column(column, 2), name, x, y);
            let value = plane.reader();
            panel.paint(|state| Colour::ramp(&HEAT, value(state) / peak));
            panel.colour_bar(&HEAT, &Scale::linear("density (s/m²)", [0.0, peak]));
        }
        for (row, name) in ["Position", "Velocity"].iter().enumerate() {
            marginals(
                &mut figure,
                side.row(row, 2),
                name,
                components[row],
                &[(before, BEFORE), (after, AFTER)],
            );
        }
    }
    figure
}

/// One component's marginal under several densities. The first is shaded.
fn marginals(figure: &mut Figure, cell: Area, title: &str, component: usize, curves: &[(&Density, Pen)]) {
    let lines: Vec<_> =
        curves.iter().map(|(density, _)| Surface::of(density, &[component]).curve()).collect();
    let [low, high] = extent(lines.iter().flatten().map(|&[_, value]| value));
    let label = format!("p({}) ({})", STATE_NAMES[component], ["1/m", "s/m"][component % 2]);
    let x = scale(component, curves.iter().map(|&(density, _)| density));
    let mut panel =
        Panel::new(figure, cell, title, x, Scale::linear(label, [low.min(-0.02 * high), 1.08 * high]));
    panel.band(
        &lines[0].iter().map(|&[x, value]| (x, [0.0, value])).collect::<Vec<_>>(),
        Colour::FRAME.faded(0.2),
    );
    for (line, &(_, pen)) in lines.into_iter().zip(curves) {
        panel.line(line, pen);
    }
}

/// The whole of a fixed grid, or else the part that holds the mass.
fn scale<'a>(component: usize, densities: impl IntoIterator<Item = &'a Density>) -> Scale {
    let ends = densities.into_iter().flat_map(|density| {
        let curve = Surface::of(density, &[component]).curve();
        let floor =
            if density.frame().is_fixed() { f64::MIN } else { 0.02 * extent(curve.iter().map(|p| p[1]))[1] };
        let [low, high] = extent(curve.iter().filter(|point| point[1] >= floor).map(|point| point[0]));
        let room = if density.frame().is_fixed() { 0.0 } else { (high - low) / 4.0 };
        [low - room, high + room]
    });
    Scale::linear(format!("{} ({})", STATE_NAMES[component], ["m", "m/s"][component % 2]), extent(ends))
}

/// A marginal's probability density, cell by cell. A fixed grid keeps its own cells, so that they show.
struct Surface {
    density: Density,
    values: Vec<f64>,
}

impl Surface {
    fn of(density: &Density, components: &[usize]) -> Self {
        let mut marginal = density.marginal(components);
        if !density.frame().is_fixed() {
            let shape: Vec<_> =
                marginal.frame().shape().iter().map(|&cells| cells.max(SMOOTH_CELLS)).collect();
            marginal = marginal.refined(&shape);
        }
        let scale = marginal.masses().iter().sum::<f64>() * marginal.frame().cell_volume();
        Self { values: marginal.masses().iter().map(|mass| mass / scale).collect(), density: marginal }
    }

    fn curve(&self) -> Vec<Point> {
        self.values
            .iter()
            .enumerate()
            .map(|(cell, &value)| [self.density.frame().state_of(cell)[0], value])
            .collect()
    }

    /// A function that gives the value of the cell under a point of the plane.
    fn reader(&self) -> impl Fn(Point) -> f64 {
        let frame = self.density.frame();
        let (corner, shape) = (frame.state_of(0), frame.shape());
        let [[a, b], [c, d]] = [0, 1].map(|row| [0, 1].map(|dim| frame.basis(row, dim)));
        move |[x, y]| {
            let (x, y) = (x - corner[0], y - corner[1]);
            let [i, j] = [d * x - b * y, a * y - c * x].map(|index| (index / (a * d - b * c)).round());
            let is_inside = (0.0..shape[0] as f64).contains(&i) && (0.0..shape[1] as f64).contains(&j);
            if is_inside { self.values[i as usize + shape[0] * j as usize] } else { 0.0 }
        }
    }
}
