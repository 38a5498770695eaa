id: jiorls_link_receiver_c
label: DSSS-CDMA Link Receiver
category: '[DSSS-CDMA (jiorls)]/Packet Link'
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
-   id: code
    label: Code
    dtype: ${ __import__('importlib').import_module('gnuradio.jiorls.blocks.fields').code() }
    default: 'gold:5:0'
    hide: ${ 'none' if codes is None else 'all' }
-   id: codes
    label: Several Codes
    dtype: ${ __import__('importlib').import_module('gnuradio.jiorls.blocks.fields').codes() }
    default: None
    options: [None]
    option_labels: ["None (use Code)"]
    hide: ${ 'part' if codes is None else 'none' }
-   id: samples_per_chip
    label: Samples per Chip
    dtype: real
    default: '2'
-   id: modulation
    label: Modulation
    dtype: string
    default: bpsk
    options: [bpsk, qpsk]
    option_labels: [BPSK, QPSK]
-   id: pulse
    label: Pulse
    dtype: string
    default: 'rrc:0.35'
    options: ['rrc:0.35', 'rrc:0.22', rect]
-   id: center_frequency
    label: Center Frequency (Hz)
    dtype: real
    default: '915e6'
-   id: channel_length
    label: Channel Length (L)
    category: Search
    dtype: raw
    default: None
    options: [None]
    option_labels: ["Automatic (9)"]
    hide: ${ 'part' if channel_length is None else 'none' }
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
    option_labels: ["Automatic (two 20 ppm crystals)"]
    hide: ${ 'part' if search_range is None else 'none' }
-   id: clock_range_ppm
    label: Clock Range (ppm)
    category: Search
    dtype: raw
    default: None
    options: [None]
    option_labels: ["Automatic (1000 up to 64 chips)"]
    hide: ${ 'part' if clock_range_ppm is None else 'none' }
-   id: passes
    label: Passes
    category: Search
    dtype: int
    default: '1'
    hide: ${ 'part' if passes == 1 else 'none' }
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

inputs:
-   label: in
    dtype: complex
    multiplicity: ${ min(num_antennas, 256) }
-   id: command
    domain: message
    optional: true

outputs:
-   id: pdus
    domain: message
    optional: true
-   id: status
    domain: message
    optional: true

asserts:
- ${ 1 <= num_antennas <= 256 }
- ${ sample_rate > 0 }
- ${ code is not None and 1 <= len(code) <= 65536 }
- ${ isinstance(code, str) or any(map(abs, code)) }
- ${ 1 <= samples_per_chip <= 4096 }
- ${ modulation in ('bpsk', 'qpsk') }
- ${ pulse == 'rect' or pulse.startswith('rrc:') and 0 < float(pulse[4:]) <= 1 }
- ${ channel_length is None or 1 <= channel_length <= 1024 }
- ${ abs(frequency_offset) <= sample_rate / 2 }
- ${ search_range is None or 0 <= search_range <= sample_rate / 2 }
- ${ codes is None or len(codes) >= 1 }
- ${ center_frequency >= 0 }
- ${ clock_range_ppm is None or 0 <= clock_range_ppm <= 10000 }
- ${ 1 <= passes <= 8 }

templates:
    imports: from gnuradio import jiorls
    make: |-
        jiorls.link_receiver_c(
            sample_rate=${sample_rate},
            num_antennas=${num_antennas},
            code=${code},
            codes=${codes or None},
            samples_per_chip=${samples_per_chip},
            modulation=${modulation},
            pulse=${pulse},
            channel_length=${channel_length or None},
            center_frequency=${center_frequency},
            frequency_offset=${frequency_offset},
            search_range=${search_range or None},
            clock_range_ppm=${clock_range_ppm or None},
            passes=${passes},
            swap_iq=${swap_iq},
            excise=${excise},
        )
    callbacks:
    - set_codes(${'[%s]' % code if str(codes) in ('', 'None') else codes})
    - set_frequency_offset(${frequency_offset})
    - set_center_frequency(${center_frequency})

documentation: |-
    Finds a Link Transmitter's bursts in J streams from a radio, and puts out their PDUs. A damaged packet is counted, and never delivered.

    Code, Modulation, Pulse: the transmitter's.
    Several Codes: a list such as ['gold:5:0', 'gold:5:1'], in place of Code. Senders may also share one code.
    Samples per Chip: at this end, whole or not.
    Center Frequency: the radios' carrier, from which the Search Range follows.

    Channel Length: the chips that the paths may span.
    Frequency Offset: where the carrier is expected.
    Search Range: how far from there to search either way. The default covers two crystals of 20 ppm, where the rates allow it.
    Clock Range: the largest difference between the two ends' sample clocks.
    Passes: each after the first searches again, with the packets that have arrived subtracted. It costs as much as the first.
    Excise Jammers: remove swept and pulsed interference first.

    pdus: the bytes, with the metadata user, sample, first_path_sample, time, frequency_hz, sinr_db, power_db, gains and covariance, and rx_time if the radio gave its time.
    status: a dictionary of the counts delivered, damaged, bad_headers and out_of_range, whenever they change.
    command: a pair or a dictionary with a new code, codes, frequency_offset or center_frequency. Variables change these too.

file_format: 1
