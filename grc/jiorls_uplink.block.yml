id: variable_jiorls_uplink
label: CDMA Uplink
category: '[DSSS-CDMA (jiorls)]/Sources and Emulation'
flags: [show_id, python]

parameters:
-   id: num_antennas
    label: Antennas (J)
    dtype: int
    default: '2'
-   id: num_users
    label: Users (K)
    dtype: int
    default: '8'
-   id: spreading_gain
    label: Spreading Gain (N)
    dtype: int
    default: '16'
-   id: channel_length
    label: Channel Length (L)
    dtype: int
    default: '9'
    hide: part
-   id: codes
    label: Codes
    dtype: raw
    default: "'random'"
    options: ["'random'", "'gold'", "'walsh'"]
    option_labels: [Random, Gold, Walsh]
    hide: part
-   id: modulation
    label: Modulation
    dtype: string
    default: bpsk
    options: [bpsk, qpsk]
    option_labels: [BPSK, QPSK]
-   id: ebn0_db
    label: Eb/N0 (dB)
    dtype: real
    default: '12'
-   id: doppler
    label: Doppler / Symbol Rate
    dtype: real
    default: '0'
-   id: seed
    label: Seed
    dtype: int
    default: '0'
    hide: part
-   id: training_length
    label: Training Length
    category: Frames
    dtype: int
    default: '200'
-   id: training_period
    label: Training Period
    category: Frames
    dtype: int
    default: '0'
    hide: ${ 'none' if training_period else 'part' }
-   id: gap_length
    label: Gap Length
    category: Frames
    dtype: int
    default: '0'
    hide: ${ 'none' if gap_length else 'part' }
-   id: pilot_length
    label: Pilot Length
    category: Frames
    dtype: int
    default: '0'
    hide: ${ 'none' if pilot_length else 'part' }
-   id: pilot_period
    label: Pilot Period
    category: Frames
    dtype: int
    default: '0'
    hide: ${ 'none' if pilot_period else 'part' }
-   id: differential
    label: Differential
    category: Frames
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if differential else 'part' }
-   id: training_sequences
    label: Training Sequences
    category: Frames
    dtype: raw
    default: None
    options: [None]
    option_labels: ["Random"]
    hide: part
-   id: pilot_sequences
    label: Pilot Sequences
    category: Frames
    dtype: raw
    default: None
    options: [None]
    option_labels: ["Random"]
    hide: part
-   id: scrambling
    label: Scrambling
    category: Long Codes
    dtype: raw
    default: None
    options: [None]
    option_labels: ["No scrambling"]
    hide: ${ 'part' if scrambling is None else 'none' }
-   id: scrambling_length
    label: Scrambling Length
    category: Long Codes
    dtype: raw
    default: None
    options: [None]
    option_labels: ["Automatic"]
    hide: part
-   id: pilot_channel
    label: Pilot Channel
    category: Long Codes
    dtype: raw
    default: None
    options: [None]
    option_labels: ["No pilot channel"]
    hide: ${ 'part' if pilot_channel is None else 'none' }
-   id: pilot_channel_db
    label: Pilot Channel (dB)
    category: Long Codes
    dtype: real
    default: '0'
    hide: part
-   id: near_far_db
    label: Near-Far (dB)
    category: Channel
    dtype: real
    default: '0'
    hide: ${ 'none' if near_far_db else 'part' }
-   id: power_spread_db
    label: Power Spread (dB)
    category: Channel
    dtype: real
    default: '1.5'
    hide: part
-   id: path_powers_db
    label: Path Powers (dB)
    category: Channel
    dtype: raw
    default: None
    options: [None]
    option_labels: ["0, -3 and -6"]
    hide: part
-   id: path_delays
    label: Path Delays (chips)
    category: Channel
    dtype: raw
    default: None
    options: [None]
    option_labels: ["Random"]
    hide: part
-   id: path_angles_deg
    label: Path Angles (deg)
    category: Channel
    dtype: raw
    default: None
    options: [None]
    option_labels: ["Random"]
    hide: part
-   id: user_delays
    label: Delays (chips)
    category: Users
    dtype: raw
    default: None
    options: [None]
    option_labels: ["Up to Max Delay"]
    hide: part
-   id: max_user_delay
    label: Max Delay (chips)
    category: Users
    dtype: real
    default: '0'
    hide: ${ 'none' if max_user_delay else 'part' }
-   id: user_carrier_offsets
    label: Carriers / Symbol Rate
    category: Users
    dtype: raw
    default: None
    options: [None]
    option_labels: ["Within Carrier Spread"]
    hide: part
-   id: carrier_spread
    label: Carrier Spread
    category: Users
    dtype: real
    default: '0'
    hide: ${ 'none' if carrier_spread else 'part' }
-   id: user_carrier_ramps
    label: Carrier Ramps
    category: Users
    dtype: raw
    default: None
    options: [None]
    option_labels: ["No ramps"]
    hide: part
-   id: user_clocks_ppm
    label: Clock Errors (ppm)
    category: Users
    dtype: raw
    default: None
    options: [None]
    option_labels: ["Within Clock Spread"]
    hide: part
-   id: clock_spread_ppm
    label: Clock Spread (ppm)
    category: Users
    dtype: real
    default: '0'
    hide: ${ 'none' if clock_spread_ppm else 'part' }
-   id: active_users
    label: Active Users
    category: Events
    dtype: raw
    default: None
    options: [None]
    option_labels: ["All users"]
    hide: part
-   id: activity
    label: Activity
    category: Events
    dtype: raw
    default: None
    options: [None]
    option_labels: ["Always on"]
    hide: part
-   id: jammer_db
    label: Jammer (dB)
    category: Events
    dtype: raw
    default: None
    options: [None]
    option_labels: ["No jammer"]
    hide: ${ 'part' if jammer_db is None else 'none' }
-   id: jammer_frequency
    label: Jammer / Chip Rate
    category: Events
    dtype: real
    default: '0.05'
    hide: part
-   id: jammer_activity
    label: Jammer Activity
    category: Events
    dtype: raw
    default: None
    options: [None]
    option_labels: ["Always on"]
    hide: part
-   id: jammer_kind
    label: Jammer Kind
    category: Events
    dtype: string
    default: tone
    options: [tone, wideband, swept]
    option_labels: [Tone, Wideband, Swept]
    hide: ${ 'part' if jammer_kind == 'tone' else 'none' }
-   id: jammer_bandwidth
    label: Jammer Band / Chip Rate
    category: Events
    dtype: raw
    default: None
    options: [None]
    option_labels: ["The sampled band"]
    hide: part
-   id: jammer_sweep_period
    label: Sweep Period (chips)
    category: Events
    dtype: real
    default: '100'
    hide: part
-   id: jammer_duty_cycle
    label: Jammer Duty Cycle
    category: Events
    dtype: real
    default: '1'
    hide: part
-   id: jammer_pulse_period
    label: Pulse Period (chips)
    category: Events
    dtype: real
    default: '1000'
    hide: part
-   id: samples_per_chip
    label: Samples per Chip
    category: Radio
    dtype: real
    default: '1'
    hide: ${ 'part' if samples_per_chip == 1 else 'none' }
-   id: pulse
    label: Pulse
    category: Radio
    dtype: string
    default: rect
    options: [rect, 'rrc:0.22', 'rrc:0.35']
    hide: ${ 'part' if pulse == 'rect' else 'none' }
-   id: start_delay
    label: Start Delay (samples)
    category: Radio
    dtype: real
    default: '0'
    hide: part
-   id: clock_ppm
    label: Clock Error (ppm)
    category: Radio
    dtype: real
    default: '0'
    hide: ${ 'none' if clock_ppm else 'part' }
-   id: carrier_offset
    label: Carrier / Symbol Rate
    category: Radio
    dtype: real
    default: '0'
    hide: ${ 'none' if carrier_offset else 'part' }
-   id: intermediate_frequency
    label: IF / Sample Rate
    category: Radio
    dtype: real
    default: '0'
    hide: ${ 'none' if intermediate_frequency else 'part' }
-   id: real_samples
    label: Real Samples
    category: Radio
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if real_samples else 'part' }
-   id: dc_offset
    label: DC Offset
    category: Radio
    dtype: complex
    default: '0'
    hide: part
-   id: antenna_phases_deg
    label: Antenna Phases (deg)
    category: Radio
    dtype: raw
    default: None
    options: [None]
    option_labels: ["All zero"]
    hide: part
-   id: overflows
    label: Overflows
    category: Radio
    dtype: raw
    default: None
    options: [None]
    option_labels: ["No overflows"]
    hide: part

value: |-
    ${ jiorls.Uplink(
        num_antennas=num_antennas, num_users=num_users, spreading_gain=spreading_gain,
        channel_length=channel_length, codes='random' if codes is None else codes,
        modulation=modulation, ebn0_db=ebn0_db, doppler=doppler,
        seed=seed, training_length=training_length if training_sequences is None else None,
        training_period=training_period, gap_length=gap_length,
        pilot_length=pilot_length if pilot_sequences is None else None, pilot_period=pilot_period,
        differential=differential, training_sequences=training_sequences, pilot_sequences=pilot_sequences,
        near_far_db=near_far_db, power_spread_db=power_spread_db, path_powers_db=path_powers_db,
        path_delays=path_delays, path_angles_deg=path_angles_deg, active_users=active_users,
        activity=activity, jammer_db=jammer_db, jammer_frequency=jammer_frequency,
        jammer_activity=jammer_activity, samples_per_chip=samples_per_chip, pulse=pulse,
        start_delay=start_delay, clock_ppm=clock_ppm, carrier_offset=carrier_offset,
        intermediate_frequency=intermediate_frequency, real_samples=real_samples, dc_offset=dc_offset,
        antenna_phases_deg=antenna_phases_deg, overflows=overflows,
        scrambling=scrambling, scrambling_length=scrambling_length, pilot_channel=pilot_channel,
        pilot_channel_db=pilot_channel_db, user_delays=user_delays, max_user_delay=max_user_delay,
        user_carrier_offsets=user_carrier_offsets, carrier_spread=carrier_spread,
        user_carrier_ramps=user_carrier_ramps, user_clocks_ppm=user_clocks_ppm,
        clock_spread_ppm=clock_spread_ppm, jammer_kind=jammer_kind, jammer_bandwidth=jammer_bandwidth,
        jammer_sweep_period=jammer_sweep_period, jammer_duty_cycle=jammer_duty_cycle,
        jammer_pulse_period=jammer_pulse_period) }

templates:
    imports: from gnuradio import jiorls
    # Companion takes any bare word for the variable of that name, so the keywords are in quotes.
    var_make: |-
        self.${id} = ${id} = jiorls.Uplink(**{
            'num_antennas': ${num_antennas},
            'num_users': ${num_users},
            'spreading_gain': ${spreading_gain},
            'channel_length': ${channel_length},
            'codes': ${codes or repr('random')},
            'modulation': ${modulation},
            'ebn0_db': ${ebn0_db},
            'doppler': ${doppler},
            'seed': ${seed},
            'training_length': ${training_length} if ${training_sequences or None} is None else None,
            'training_period': ${training_period},
            'gap_length': ${gap_length},
            'pilot_length': ${pilot_length} if ${pilot_sequences or None} is None else None,
            'pilot_period': ${pilot_period},
            'differential': ${differential},
            'training_sequences': ${training_sequences or None},
            'pilot_sequences': ${pilot_sequences or None},
            'near_far_db': ${near_far_db},
            'power_spread_db': ${power_spread_db},
            'path_powers_db': ${path_powers_db or None},
            'path_delays': ${path_delays or None},
            'path_angles_deg': ${path_angles_deg or None},
            'active_users': ${active_users or None},
            'activity': ${activity or None},
            'jammer_db': ${jammer_db or None},
            'jammer_frequency': ${jammer_frequency},
            'jammer_activity': ${jammer_activity or None},
            'samples_per_chip': ${samples_per_chip},
            'pulse': ${pulse},
            'start_delay': ${start_delay},
            'clock_ppm': ${clock_ppm},
            'carrier_offset': ${carrier_offset},
            'intermediate_frequency': ${intermediate_frequency},
            'real_samples': ${real_samples},
            'dc_offset': ${dc_offset},
            'antenna_phases_deg': ${antenna_phases_deg or None},
            'overflows': ${overflows or None},
            'scrambling': ${scrambling or None},
            'scrambling_length': ${scrambling_length or None},
            'pilot_channel': ${pilot_channel or None},
            'pilot_channel_db': ${pilot_channel_db},
            'user_delays': ${user_delays or None},
            'max_user_delay': ${max_user_delay},
            'user_carrier_offsets': ${user_carrier_offsets or None},
            'carrier_spread': ${carrier_spread},
            'user_carrier_ramps': ${user_carrier_ramps or None},
            'user_clocks_ppm': ${user_clocks_ppm or None},
            'clock_spread_ppm': ${clock_spread_ppm},
            'jammer_kind': ${jammer_kind},
            'jammer_bandwidth': ${jammer_bandwidth or None},
            'jammer_sweep_period': ${jammer_sweep_period},
            'jammer_duty_cycle': ${jammer_duty_cycle},
            'jammer_pulse_period': ${jammer_pulse_period},
        })
    callbacks:
    - "self.${id}.adjust(**{'ebn0_db': ${ebn0_db}})"
    - "self.${id}.adjust(**{'doppler': ${doppler}})"
    - "self.${id}.adjust(**{'near_far_db': ${near_far_db}})"
    - "self.${id}.adjust(**{'active_users': ${active_users or None}})"
    - "self.${id}.adjust(**{'jammer_db': ${jammer_db or None}})"
    - "self.${id}.adjust(**{'jammer_frequency': ${jammer_frequency}})"

documentation: |-
    Describes an emulated DS-CDMA uplink: K users, multipath, Clarke fading and noise at J antennas. User 0 is the wanted one.

    Give its ID to an Uplink Source, Symbol Source, Array Channel or Error Rate. With the ID "uplink", a receiver takes uplink.codes[0], uplink.training_sequences[0], uplink.pilot_sequences[0], uplink.pilot_period, uplink.spreading_gain and so on.

    Eb/N0, Doppler, Near-Far, Active Users and the jammer's level and frequency can be changed while running.

    Codes: a set; or chips, one row per user; or names, as in ['gps:27', 'gps:3']. Users without a row get random codes.
    Eb/N0: of user 0, at each antenna, over all paths.

    Frames, in symbols: each Training Period (0: only one) starts with the training and ends with the silent Gap. After the training, each Pilot Period ends with the pilots. Sequences that you supply, one row per user, replace the drawn ones and set the length.

    Long Codes: Scrambling multiplies a user's chips, runs on across symbols and starts anew with each training. Give 'random', a name such as 'umts:366', or chips, one row per user; users without a row get random ones. Pilot Channel is a second code, such as 'walsh:16:0', that always carries the first constellation point; its level is over that of the data.

    Channel: Near-Far is the other users' power over user 0's, and Power Spread its log-normal deviation. The path lists are one row for all users or one each. With None there are three paths at 0, -3 and -6 dB, one or two chips apart, from random directions. Delays may fall between chips.

    Users: each user's own delay, carrier offset, carrier ramp (the offset's change per symbol) and clock error, as lists. Users without a value get a delay up to Max Delay, and a carrier and a clock within plus or minus the spreads.

    Events: Active Users silences all users from that number on. Activity gives the symbols in which users send, as in {3: (1000, None), 4: (0, 5000)}. The jammer is a tone, wideband noise or a sawtooth sweep, in dB over user 0. Its band is the whole sampled one by default, and a Duty Cycle below 1 pulses it. Jammer Activity is (start, stop) in symbols, or a list of those.

    Radio: the impairments of a real capture, for use with the front end. Antenna Phases is a list, or 'random' to draw them anew at each overflow. Overflows is a list of (sample, samples lost).

file_format: 1
