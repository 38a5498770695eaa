id: jiorls_cell_receiver_cc
label: DSSS-CDMA Cell Receiver (Many Users)
category: '[DSSS-CDMA (jiorls)]/Receivers from IQ'
flags: [python]

parameters:
-   id: num_antennas
    label: Antennas (J)
    dtype: int
    default: '1'
-   id: num_users
    label: Users (K)
    dtype: int
    default: '2'
-   id: sample_rate
    label: Sample Rate (Hz)
    dtype: real
    default: samp_rate
-   id: chip_rate
    label: Chip Rate (Hz)
    dtype: real
    default: samp_rate / 2
-   id: codes
    label: Codes
    dtype: ${ __import__('importlib').import_module('gnuradio.jiorls.blocks.fields').codes() }
    default: "['gold:5:0', 'gold:5:1']"
-   id: training_sequences
    label: Training Sequences
    dtype: ${ __import__('importlib').import_module('gnuradio.jiorls.blocks.fields').symbol_rows() }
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
-   id: passes
    label: Passes
    category: Adaptation
    dtype: raw
    default: None
    options: [None]
    option_labels: ["Automatic (2 or 3)"]
    hide: ${ 'part' if passes is None else 'none' }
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
-   id: payload_length
    label: Payload Length
    category: Frames
    dtype: int
    default: '0'
    hide: ${ 'none' if payload_length else 'part' }
-   id: pilot_sequences
    label: Pilot Sequences
    category: Frames
    dtype: ${ __import__('importlib').import_module('gnuradio.jiorls.blocks.fields').symbol_rows() }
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
-   id: scramblings
    label: Scrambling Codes
    category: Long Code
    dtype: ${ __import__('importlib').import_module('gnuradio.jiorls.blocks.fields').codes() }
    default: None
    options: [None]
    option_labels: ["No scrambling"]
    hide: ${ 'part' if scramblings is None else 'none' }
-   id: pilot_channels
    label: Pilot Channel Codes
    category: Long Code
    dtype: ${ __import__('importlib').import_module('gnuradio.jiorls.blocks.fields').codes() }
    default: None
    options: [None]
    option_labels: ["No pilot channels"]
    hide: ${ 'part' if pilot_channels is None else 'none' }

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
    multiplicity: ${ min(num_users, 256) }
-   label: llr
    dtype: float
    multiplicity: ${ min(num_users, 256) }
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
-   id: packets
    domain: message
    optional: true
    hide: ${ not payload_length }

asserts:
- ${ codes is not None and 1 <= len(codes) == num_users <= 256 }
- ${ all(rows is None or len(rows) == num_users for rows in (training_sequences, pilot_sequences, scramblings, pilot_channels)) }
- ${ payload_length == 0 or payload_length > 0 and training_sequences is not None }
- ${ passes is None or 1 <= passes <= 8 }
- ${ 1 <= num_antennas <= 256 }
- ${ 0 < 0.999 * chip_rate <= sample_rate <= 4096 * chip_rate }
- ${ modulation in ('bpsk', 'qpsk', 'gr-bpsk', 'gr-qpsk', 'gr-dqpsk') }
- ${ constellation is None or len(constellation.points()) in (2, 4) }
- ${ constellation is not None or modulation != 'gr-qpsk' or not differential }
- ${ pulse == 'rect' or pulse.startswith('rrc:') and 0 < float(pulse[4:]) <= 1 }
- ${ channel_length is None or 1 <= channel_length <= 1024 }
- ${ clock_range_ppm is None or 0 <= clock_range_ppm <= 10000 }
- ${ search_load > 0 }
- ${ abs(frequency_offset) <= sample_rate / 2 }
- ${ search_range is None or 0 <= search_range <= sample_rate / 2 }
- ${ 1e-30 <= false_alarm_probability <= 0.1 }
- ${ len(training_start_tag) > 0 }
- ${ algorithm in ('jio', 'jio-paper', 'rls', 'mwf', 'avf', 'rake') or '.py' in algorithm }
- ${ rank != 'auto' or algorithm == 'jio' }
- ${ rank in ('auto', None) or rank in range(1, 65) }
- ${ forgetting_factor is None or 0 < forgetting_factor <= 1 }
- ${ not widely_linear or (modulation.endswith('bpsk') if constellation is None else len(constellation.points()) == 2) }

templates:
    imports: from gnuradio import jiorls
    make: |-
        jiorls.cell_receiver_cc(
            num_antennas=${num_antennas},
            sample_rate=${sample_rate},
            chip_rate=${chip_rate},
            codes=${codes or None},
            training_sequences=${training_sequences or None},
            modulation=${modulation if str(constellation) in ('', 'None') else constellation},
            pulse=${pulse},
            channel_length=${channel_length or None},
            frequency_offset=${frequency_offset},
            search_range=${search_range or None},
            false_alarm_probability=${false_alarm_probability},
            training_start_tag=${training_start_tag},
            algorithm=${algorithm},
            rank=${rank or None},
            forgetting_factor=${forgetting_factor or None},
            widely_linear=${widely_linear},
            pilot_sequences=${pilot_sequences or None},
            pilot_period=${pilot_period},
            differential=${differential},
            payload_length=${payload_length},
            scramblings=${scramblings or None},
            pilot_channels=${pilot_channels or None},
            clock_range_ppm=${clock_range_ppm or None},
            search_load=${search_load},
            swap_iq=${swap_iq},
            excise=${excise},
            passes=${passes or None},
            llrs=${llrs},
        )
    callbacks:
    - set_frequency_offset(${frequency_offset})
    - set_codes(${codes or None})
    - set_training_sequences(${training_sequences or None})

documentation: |-
    Decodes K DS-CDMA users from the same J streams of a radio's samples. Each may have its own start, carrier, clock and code, and may come and go. Decoded users are cancelled for the others, so a weak one appears from under strong ones.

    Codes: a list with an entry for each user: a built-in code such as 'gps:27', a file name, or chips.
    Training Sequences, Pilot Sequences, Scrambling Codes, Pilot Channel Codes: None, or such a list, in which any entry may be None.
    Passes: over all users; 1 cancels nothing. The default is 2, or 3 with long codes. Symbols come out in frames of about 20 ms, and each pass after the first adds some hundreds of symbols of delay.
    The other settings, the tags and the PDUs are those of the IQ Receiver, and hold for all users.

    Each user's outputs run at their own pace, and those of an absent user give nothing, so no block downstream should wait for all of them.
    command: a pair or a dictionary with new codes, training_sequences or frequency_offset. Variables change these too, but not the number of users.
    status: the IQ Receiver's dictionary, for each user.
    The port packets is a former name of pdus, kept for saved flowgraphs.

file_format: 1
