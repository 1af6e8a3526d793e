//! Where the timeline stands, and how it moves.

/// The speeds on offer, in steps a second.
pub const SPEEDS: [u32; 8] = [1, 2, 4, 10, 25, 50, 100, 250];

pub struct Playback {
    /// The step asked for, which may not have arrived yet.
    pub step: usize,
    pub playing: bool,
    pub looping: bool,
    /// Steps a second.
    pub speed: u32,
    /// When the next step is due, on the window's clock.
    due: Option<f64>,
}

impl Playback {
    /// Playing from the start, at a speed that gets through `steps` within a minute or two.
    pub fn new(steps: usize) -> Self {
        let enough = SPEEDS[2..].iter().find(|&&speed| steps <= 100 * speed as usize);
        Self { step: 0, playing: true, looping: true, speed: *enough.unwrap_or(&250), due: None }
    }

    pub fn pause_at(&mut self, step: usize) {
        (self.step, self.playing, self.due) = (step, false, None);
    }

    pub fn stands_at(&self, step: usize) -> bool {
        !self.playing && self.step == step
    }

    /// The speed so many places up the list, or the last that there is.
    pub fn next_speed(&self, places: isize) -> u32 {
        let place = SPEEDS.partition_point(|&speed| speed < self.speed);
        SPEEDS[place.saturating_add_signed(places).min(SPEEDS.len() - 1)]
    }

    /// Moves on to the time `now`, and returns the seconds until it should be called again.
    /// `arrived` steps can be shown, and `growing` says that more are on their way.
    pub fn advance(&mut self, now: f64, arrived: usize, growing: bool) -> Option<f64> {
        let (last, period) = (arrived.saturating_sub(1), f64::from(self.speed).recip());
        if !growing {
            self.step = self.step.min(last);
        }
        if !self.playing {
            return None;
        }
        let due = self.due.get_or_insert(now + period);
        if now >= *due {
            // A window that was hidden for a while does not race to catch up.
            let steps = 1 + ((now - *due).min(0.1) / period) as usize;
            *due = (*due + steps as f64 * period).max(now);
            if self.step < last {
                self.step = (self.step + steps).min(last);
            } else if !growing && self.looping && last > 0 {
                self.step = 0;
            } else if !growing {
                self.pause_at(last);
            }
        }
        self.due.map(|due| due - now)
    }
}
