id: jiorls_iq_receiver_cc
label: DSSS-CDMA IQ Receiver
category: '[DSSS-CDMA (jiorls)]/Receivers from IQ'
flags: [python]

parameters:
-   id: num_antennas
    label: Antennas (J)
    dtype: int
    default: '1'
-   id: sample_rate
    label: Sample Rate (Hz)
    dtype: real
    default: samp_rate
-   id: chip_rate
    label: Chip Rate (Hz)
    dtype: real
    default: samp_rate / 2
-   id: code
    label: Code
    dtype: ${ __import__('importlib').import_module('gnuradio.jiorls.blocks.fields').code() }
    default: 'gold:5:0'
-   id: training_sequence
    label: Training Sequence
    dtype: ${ __import__('importlib').import_module('gnuradio.jiorls.blocks.fields').symbols() }
    default: None
    options: [None]
    option_labels: ["None (blind start)"]
-   id: modulation
    label: Modulation
    dtype: string
    default: bpsk
    options: [bpsk, qpsk, gr-bpsk, gr-qpsk, gr-dqpsk]
    option_labels: [BPSK, QPSK, GNU Radio's BPSK, GNU Radio's QPSK, GNU Radio's DQPSK]
    hide: ${ 'none' if constellation is None else 'all' }
-   id: constellation
    label: Constellation Object
    dtype: raw
    default: None
    options: [None]
    option_labels: ["None (use Modulation)"]
    hide: ${ 'part' if constellation is None else 'none' }
-   id: pulse
    label: Pulse
    dtype: string
    default: rect
    options: [rect, 'rrc:0.22', 'rrc:0.35']
-   id: channel_length
    label: Channel Length (L)
    dtype: raw
    default: None
    options: [None]
    option_labels: ["Automatic (9 or more)"]
    hide: ${ 'part' if channel_length is None else 'none' }
-   id: llrs
    label: LLR Output
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if llrs else 'part' }
-   id: frequency_offset
    label: Frequency Offset (Hz)
    category: Search
    dtype: real
    default: '0'
    hide: ${ 'none' if frequency_offset else 'part' }
-   id: search_range
    label: Search Range (Hz)
    category: Search
    dtype: raw
    default: None
    options: [None]
    option_labels: ["15% of symbol rate"]
    hide: ${ 'part' if search_range is None else 'none' }
-   id: clock_range_ppm
    label: Clock Range (ppm)
    category: Search
    dtype: raw
    default: None
    options: [None]
    option_labels: ["Automatic (100 to 1000)"]
    hide: ${ 'part' if clock_range_ppm is None else 'none' }
-   id: start_sample
    label: Start Sample
    category: Search
    dtype: raw
    default: None
    options: [None]
    option_labels: ["Unknown (search)"]
    hide: ${ 'part' if start_sample is None else 'none' }
-   id: false_alarm_probability
    label: False-Alarm Probability
    category: Search
    dtype: real
    default: 1e-9
    hide: part
-   id: search_load
    label: Search Load
    category: Search
    dtype: real
    default: '0.5'
    hide: part
-   id: swap_iq
    label: Swap I and Q
    category: Search
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if swap_iq else 'part' }
-   id: excise
    label: Excise Jammers
    category: Search
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if excise else 'part' }
-   id: training_start_tag
    label: Training Start Tag
    category: Search
    dtype: string
    default: training
    hide: part
-   id: algorithm
    label: Algorithm
    category: Adaptation
    dtype: string
    default: jio
    options: [jio, jio-paper, rls, mwf, avf, rake]
    option_labels: [JIO, JIO as Printed, Full-Rank RLS, Multistage Wiener, Auxiliary Vector, RAKE]
-   id: rank
    label: Rank (D)
    category: Adaptation
    dtype: raw
    default: '4'
    options: ['1', '2', '4', '8', "'auto'"]
    option_labels: ['1', '2', '4', '8', Auto]
-   id: forgetting_factor
    label: Forgetting Factor
    category: Adaptation
    dtype: raw
    default: None
    options: [None]
    option_labels: ["The algorithm's own"]
    hide: ${ 'part' if forgetting_factor is None else 'none' }
-   id: widely_linear
    label: Widely Linear
    category: Adaptation
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if widely_linear else 'part' }
-   id: frozen
    label: Frozen
    category: Adaptation
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if frozen else 'part' }
-   id: status_interval
    label: Status Interval
    category: Adaptation
    dtype: int
    default: '500'
    hide: part
-   id: payload_length
    label: Payload Length
    category: Frames
    dtype: int
    default: '0'
    hide: ${ 'none' if payload_length else 'part' }
-   id: pilot_sequence
    label: Pilot Sequence
    category: Frames
    dtype: ${ __import__('importlib').import_module('gnuradio.jiorls.blocks.fields').symbols() }
    default: None
    options: [None]
    option_labels: ["No pilots"]
    hide: part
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
-   id: scrambling
    label: Scrambling Code
    category: Long Code
    dtype: ${ __import__('importlib').import_module('gnuradio.jiorls.blocks.fields').code() }
    default: None
    options: [None]
    option_labels: ["No scrambling"]
    hide: ${ 'part' if scrambling is None else 'none' }
-   id: pilot_channel
    label: Pilot Channel Code
    category: Long Code
    dtype: ${ __import__('importlib').import_module('gnuradio.jiorls.blocks.fields').code() }
    default: None
    options: [None]
    option_labels: ["No pilot channel"]
    hide: ${ 'part' if pilot_channel is None else 'none' }

inputs:
-   label: in
    dtype: complex
    multiplicity: ${ min(num_antennas, 256) }
-   id: command
    domain: message
    optional: true

outputs:
-   label: soft
    dtype: complex
-   label: llr
    dtype: float
    hide: ${ not llrs }
-   id: status
    domain: message
    optional: true
-   id: pdus
    domain: message
    optional: true
    hide: ${ not payload_length }
-   id: packet_llrs
    domain: message
    optional: true
    hide: ${ not payload_length }
# Former names. Companion would drop a saved flowgraph's connections to them if they were hidden.
-   id: front_end_status
    domain: message
    optional: true
-   id: packets
    domain: message
    optional: true
    hide: ${ not payload_length }

asserts:
- ${ 1 <= num_antennas <= 256 }
- ${ 0 < 0.999 * chip_rate <= sample_rate <= 4096 * chip_rate }
- ${ code is not None and 1 <= len(code) <= 65536 }
- ${ isinstance(code, str) or any(map(abs, code)) }
- ${ modulation in ('bpsk', 'qpsk', 'gr-bpsk', 'gr-qpsk', 'gr-dqpsk') }
- ${ constellation is None or len(constellation.points()) in (2, 4) }
- ${ constellation is not None or modulation != 'gr-qpsk' or not differential }
- ${ pulse == 'rect' or pulse.startswith('rrc:') and 0 < float(pulse[4:]) <= 1 }
- ${ channel_length is None or 1 <= channel_length <= 1024 }
- ${ clock_range_ppm is None or 0 <= clock_range_ppm <= 10000 }
- ${ search_load > 0 }
- ${ payload_length == 0 or payload_length > 0 and training_sequence is not None and len(training_sequence) }
- ${ abs(frequency_offset) <= sample_rate / 2 }
- ${ search_range is None or 0 <= search_range <= sample_rate / 2 }
- ${ start_sample is None or start_sample >= 0 }
- ${ 1e-30 <= false_alarm_probability <= 0.1 }
- ${ len(training_start_tag) > 0 }
- ${ pilot_period > (0 if isinstance(pilot_sequence, str) else len(pilot_sequence) // (2 if 'qpsk' in modulation and 0 in pilot_sequence else 1)) if pilot_sequence is not None and len(pilot_sequence) else pilot_period == 0 }
- ${ algorithm in ('jio', 'jio-paper', 'rls', 'mwf', 'avf', 'rake') or '.py' in algorithm }
- ${ rank != 'auto' or algorithm == 'jio' }
- ${ rank in ('auto', None) or rank in range(1, 65) }
- ${ forgetting_factor is None or 0 < forgetting_factor <= 1 }
- ${ not widely_linear or (modulation.endswith('bpsk') if constellation is None else len(constellation.points()) == 2) }
- ${ status_interval >= 1 }

templates:
    imports: from gnuradio import jiorls
    make: |-
        jiorls.iq_receiver_cc(
            num_antennas=${num_antennas},
            sample_rate=${sample_rate},
            chip_rate=${chip_rate},
            code=${code or None},
            training_sequence=${training_sequence or None},
            modulation=${modulation if str(constellation) in ('', 'None') else constellation},
            pulse=${pulse},
            channel_length=${channel_length or None},
            frequency_offset=${frequency_offset},
            search_range=${search_range or None},
            start_sample=${start_sample or None},
            false_alarm_probability=${false_alarm_probability},
            training_start_tag=${training_start_tag},
            algorithm=${algorithm},
            rank=${rank or None},
            forgetting_factor=${forgetting_factor or None},
            widely_linear=${widely_linear},
            status_interval=${status_interval},
            pilot_sequence=${pilot_sequence or None},
            pilot_period=${pilot_period},
            differential=${differential},
            payload_length=${payload_length},
            scrambling=${scrambling or None},
            pilot_channel=${pilot_channel or None},
            clock_range_ppm=${clock_range_ppm or None},
            search_load=${search_load},
            swap_iq=${swap_iq},
            excise=${excise},
            llrs=${llrs},
        )
        self.${id}.receiver.set_frozen(${frozen})
    callbacks:
    - set_frequency_offset(${frequency_offset})
    - set_code(${code or None})
    - set_training_sequence(${training_sequence or None})
    - receiver.set_forgetting_factor(${forgetting_factor or None})
    - receiver.set_frozen(${frozen})
    - receiver.set_status_interval(${status_interval})

documentation: |-
    Start with this block if you have a radio or a recording, and know the code. It finds one DS-CDMA user in J streams from a radio or a recording, follows its clock and carrier, and puts out soft symbols.

    Sample Rate: from 1 to 4096 times the Chip Rate, whole or not.
    Code: a built-in code such as gps:27 or barker:11, a file name, or a list of chips.
    Training Sequence: a file name, or a list of bits or constellation points. Nothing comes out before it has been seen. Without it the code alone is searched for, and the symbols have an unknown sign or quarter turn. Files are read when the flowgraph starts.
    Pulse: rect, or rrc: and a roll-off.
    Channel Length: the chips that the paths may span. The default is 9, or up to 24 under a long code.
    LLR Output: a float for each bit; with GNU Radio's modulations, as its FEC decoders take them.

    Frequency Offset: where the carrier is expected; for real samples, the IF.
    Search Range: how far from there to search either way. The default is 15% of the symbol rate.
    Clock Range: the largest error of the two rates' ratio. The default is 1000 ppm up to 64 chips.
    Start Sample: where the first symbol starts, if you know. The first search is then skipped.
    False-Alarm Probability: of an acquisition in one symbol period of noise.
    Search Load: the share of a core that a search without a preamble may take.
    Excise Jammers: remove swept and pulsed interference first.

    Payload Length: the symbols after each training, pilots included; 0 for a stream. The outputs are then tagged streams of payloads, with the length tag packet_len, and each packet is also a PDU on pdus and packet_llrs. The second is limited to ±2.6, as the FEC Async Decoder needs.
    Scrambling Code, Pilot Channel Code: built-in codes such as umts:366 and ovsf:256:0, file names, or lists of chips.

    Nothing comes out while there is no signal. It reacquires after an rx_time tag whose value shows a gap, and after rx_rate and rx_freq without rx_time; other input tags are dropped.
    The Training Start Tag marks each acquisition's first symbol, with a dictionary of blind, sample and frequency_hz. An rx_time tag there gives the radio's time. A "mode" tag marks each change of the receiver's mode.

    The other settings, and the command port, are those of the JIO-RLS Receiver. Forgetting Factor, Frozen and Status Interval can be changed while running. So can Code, Training Sequence and Frequency Offset, which start the search again; the command port takes those as code, training_sequence and frequency_offset.
    status: a dictionary of user, state, locked, samples, symbols, acquisitions, restarts, share_in_lock, frequency_hz, clock_ppm and sinr_db, with the filter's mode, faults, rank, filter and delay_profile. It also has first_path_sample, power_db, gains and covariance, as each PDU does.
    The ports packets and front_end_status are former names of pdus and status, kept for saved flowgraphs.

file_format: 1
