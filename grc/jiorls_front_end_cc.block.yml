id: jiorls_front_end_cc
label: DSSS-CDMA Front End (IQ to Chips)
category: '[DSSS-CDMA (jiorls)]/Chip-Rate Receivers'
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
    options: [bpsk, qpsk]
    option_labels: [BPSK, QPSK]
-   id: pulse
    label: Pulse
    dtype: string
    default: rect
    options: [rect, 'rrc:0.22', 'rrc:0.35']
-   id: channel_length
    label: Channel Length (L)
    dtype: int
    default: '9'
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

inputs:
-   label: in
    dtype: complex
    multiplicity: ${ min(num_antennas, 256) }

outputs:
-   label: chips
    dtype: complex
    multiplicity: ${ min(num_antennas, 256) }
-   id: status
    domain: message
    optional: true

asserts:
- ${ 1 <= num_antennas <= 256 }
- ${ 0 < 0.999 * chip_rate <= sample_rate <= 4096 * chip_rate }
- ${ code is not None and 1 <= len(code) <= 65536 }
- ${ isinstance(code, str) or any(map(abs, code)) }
- ${ modulation in ('bpsk', 'qpsk') }
- ${ pulse == 'rect' or pulse.startswith('rrc:') and 0 < float(pulse[4:]) <= 1 }
- ${ 1 <= channel_length <= 1024 }
- ${ abs(frequency_offset) <= sample_rate / 2 }
- ${ search_range is None or 0 <= search_range <= sample_rate / 2 }
- ${ clock_range_ppm is None or 0 <= clock_range_ppm <= 10000 }
- ${ start_sample is None or start_sample >= 0 }
- ${ 1e-30 <= false_alarm_probability <= 0.1 }
- ${ search_load > 0 }
- ${ len(training_start_tag) > 0 }

templates:
    imports: from gnuradio import jiorls
    make: |-
        jiorls.front_end_cc(
            num_antennas=${num_antennas},
            sample_rate=${sample_rate},
            chip_rate=${chip_rate},
            code=${code or None},
            training_sequence=${training_sequence or None},
            modulation=${modulation},
            pulse=${pulse},
            channel_length=${channel_length},
            frequency_offset=${frequency_offset},
            search_range=${search_range or None},
            clock_range_ppm=${clock_range_ppm or None},
            start_sample=${start_sample or None},
            false_alarm_probability=${false_alarm_probability},
            search_load=${search_load},
            swap_iq=${swap_iq},
            excise=${excise},
            training_start_tag=${training_start_tag},
        )

documentation: |-
    Finds a spread signal in a radio's samples, follows its clock and carrier, and puts out synchronised chips, with one correction for all antennas. Give the JIO-RLS Receiver behind it the same Channel Length and Training Start Tag, or use the IQ Receiver, which does the work of both at about half the cost.

    Sample Rate: from 1 to 4096 times the Chip Rate, whole or not.
    Code: a built-in code such as gps:27 or barker:11, a file name, or a list of chips.
    Training Sequence: a file name, or a list of bits or constellation points. Nothing comes out before it has been seen. Without it the code alone is searched for, and the symbols have an unknown sign or quarter turn. Files are read when the flowgraph starts.
    Pulse: rect, or rrc: and a roll-off.
    Channel Length: the chips that the paths may span.

    Frequency Offset: where the carrier is expected; for real samples, the IF.
    Search Range: how far from there to search either way. The default is 15% of the symbol rate.
    Clock Range: the largest error of the two rates' ratio. The default is 1000 ppm up to 64 chips.
    Start Sample: where the first symbol starts, if you know. The first search is then skipped.
    False-Alarm Probability: of an acquisition in one symbol period of noise.
    Search Load: the share of a core that a search without a preamble may take.
    Excise Jammers: remove swept and pulsed interference first.

    Nothing comes out while there is no signal. Input tags are read as by the IQ Receiver.
    The Training Start Tag marks each acquisition's first chip on every output, with a dictionary of blind, sample and frequency_hz.

    status: the IQ Receiver's dictionary.

file_format: 1
