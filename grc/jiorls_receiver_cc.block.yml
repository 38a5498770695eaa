id: jiorls_receiver_cc
label: JIO-RLS Receiver (CDMA Chips)
category: '[DSSS-CDMA (jiorls)]/Chip-Rate Receivers'
flags: [python]

parameters:
-   id: num_antennas
    label: Antennas (J)
    dtype: int
    default: '2'
-   id: spreading_gain
    label: Spreading Gain (N)
    dtype: int
    default: '16'
-   id: channel_length
    label: Channel Length (L)
    dtype: int
    default: '9'
-   id: training_sequence
    label: Training Sequence
    dtype: ${ __import__('importlib').import_module('gnuradio.jiorls.blocks.fields').symbols() }
    default: uplink.training_sequences[0]
-   id: code
    label: Code
    dtype: ${ __import__('importlib').import_module('gnuradio.jiorls.blocks.fields').code() }
    default: uplink.codes[0]
-   id: training_start_tag
    label: Training Start Tag
    dtype: string
    default: ''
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
-   id: llrs
    label: LLR Output
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: outputs
    label: Outputs
    dtype: enum
    default: '1'
    options: ['1', '2', '3']
    option_labels: [Soft, 'Soft, Hard', 'Soft, Hard, Error']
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
-   id: decision_delay
    label: Decision Delay
    category: Adaptation
    dtype: int
    default: '0'
    hide: ${ 'none' if decision_delay else 'part' }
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
    hide: part
-   id: pilot_channel
    label: Pilot Channel Code
    category: Long Code
    dtype: ${ __import__('importlib').import_module('gnuradio.jiorls.blocks.fields').code() }
    default: None
    options: [None]
    option_labels: ["No pilot channel"]
    hide: part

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
# Companion numbers hidden ports too, so LLRs cannot have one of their own here.
-   label: hard/llr
    dtype: ${ 'float' if llrs else 'complex' }
    hide: ${ int(outputs) + llrs < 2 }
-   label: error/hard
    dtype: complex
    hide: ${ int(outputs) + llrs < 3 }
-   label: error
    dtype: complex
    hide: ${ int(outputs) + llrs < 4 }
-   id: status
    domain: message
    optional: true

asserts:
- ${ 1 <= num_antennas <= 256 }
- ${ 1 <= spreading_gain <= 65536 }
- ${ 1 <= channel_length <= 1024 }
- ${ any(len(known) for known in (training_sequence, code) if known is not None) }
- ${ pilot_period > (0 if isinstance(pilot_sequence, str) else len(pilot_sequence) // (2 if 'qpsk' in modulation and 0 in pilot_sequence else 1)) if pilot_sequence is not None and len(pilot_sequence) else pilot_period == 0 }
- ${ code is None or isinstance(code, str) or len(code) in (0, spreading_gain) }
- ${ code is None or isinstance(code, str) or not len(code) or any(map(abs, code)) }
- ${ scrambling is None or len(scrambling) <= 2**22 }
- ${ pilot_channel is None or isinstance(pilot_channel, str) or len(pilot_channel) in (0, spreading_gain) }
- ${ code is not None and len(code) or not any(len(long) for long in (scrambling, pilot_channel) if long is not None) }
- ${ algorithm != 'rake' or code is not None and len(code) }
- ${ algorithm in ('jio', 'jio-paper', 'rls', 'mwf', 'avf', 'rake') or '.py' in algorithm }
- ${ num_antennas * (1 + widely_linear) * (channel_length + (spreading_gain - 1 if code is None else 0)) <= 2048 }
- ${ rank != 'auto' or algorithm == 'jio' }
- ${ rank in ('auto', None) or rank in range(1, 65) }
- ${ rank in ('auto', None) or rank <= num_antennas * (1 + widely_linear) * (spreading_gain + channel_length - 1) }
- ${ forgetting_factor is None or 0 < forgetting_factor <= 1 }
- ${ modulation in ('bpsk', 'qpsk', 'gr-bpsk', 'gr-qpsk', 'gr-dqpsk') }
- ${ constellation is None or len(constellation.points()) in (2, 4) }
- ${ not widely_linear or (modulation.endswith('bpsk') if constellation is None else len(constellation.points()) == 2) }
- ${ constellation is not None or modulation != 'gr-qpsk' or not differential }
- ${ 0 <= decision_delay < channel_length }
- ${ status_interval >= 1 }

templates:
    imports: from gnuradio import jiorls
    make: |-
        jiorls.receiver_cc(
            num_antennas=${num_antennas},
            spreading_gain=${spreading_gain},
            channel_length=${channel_length},
            training_sequence=${training_sequence or None},
            code=${code or None},
            training_start_tag=${training_start_tag},
            modulation=${modulation if str(constellation) in ('', 'None') else constellation},
            algorithm=${algorithm},
            rank=${rank or None},
            forgetting_factor=${forgetting_factor or None},
            widely_linear=${widely_linear},
            status_interval=${status_interval},
            pilot_sequence=${pilot_sequence or None},
            pilot_period=${pilot_period},
            differential=${differential},
            scrambling=${scrambling or None},
            pilot_channel=${pilot_channel or None},
            decision_delay=${decision_delay},
            llrs=${llrs},
        )
        self.${id}.set_frozen(${frozen})
    callbacks:
    - set_forgetting_factor(${forgetting_factor or None})
    - set_frozen(${frozen})
    - set_status_interval(${status_interval})

documentation: |-
    Adaptive space-time receiver for one DS-CDMA user: J chip-rate streams in, one symbol out for every N chips. It learns from the training sequence, then from its own decisions. The chips must be synchronised already: for a radio or a recording, use the IQ Receiver.

    Channel Length: paths may be delayed by 0 to L - 1 chips.
    Training Sequence: the first symbols, as a file name, bits, or constellation points at any scale (±1, or ±1 ± j for QPSK). With None it starts blind, and the output has an unknown sign or quarter turn.
    Code: a built-in code such as gold:5:3, a file name, the user's N chips at any scale, or None. It or the training sequence is needed.
    Both come from an Uplink block by default.
    Training Start Tag: training starts at each tag with this key; the Uplink Source's is "training". If empty, it starts once, at sample 0.
    Modulation: with GNU Radio's, or with a Constellation Object of 2 or 4 points in its place, the bit mapping and differential coding are those of the stock blocks.

    Algorithm: choose one, or type FILE.py:CLASS for your own subclass of jiorls.Algorithm.
    Rank: the dimensions that the filter is reduced to; for JIO, how many path gains are followed, or 'auto'.
    Forgetting Factor: in (0, 1], or None for the algorithm's own.
    Widely Linear: for BPSK among BPSK interferers.
    Decision Delay: the chips by which the window starts before its symbol. To replace a Linear Equalizer of T taps at S samples per symbol, set J = 1, N = S, L = T - S + 1, no code, and a delay of about T / 2.
    Frozen: hold the filter once training is over.
    Status Interval: the fewest symbols between status messages, unless the mode changes.
    Forgetting Factor, Frozen and Status Interval can be changed while running.

    Pilot Sequence: known symbols that end each Pilot Period after the training, such as uplink.pilot_sequences[0] and uplink.pilot_period.
    Differential: undo differential coding.

    Scrambling Code: real or complex chips that multiply the spread ones from the first symbol on, and repeat, such as umts:0.
    Pilot Channel Code: a second code of N chips under the same scrambling, which always carries the first constellation point. It takes the place of training.

    LLR Output: the second port then has a float for each bit, and the hard and error outputs move down. It is ln P(+)/P(-), I before Q; with GNU Radio's modulations ln P(1)/P(0), which its FEC decoders take as it is.
    Outputs: soft symbols, hard decisions, and the known or decided symbol minus the soft one. Input tags come out once, on their symbol. A "mode" tag marks each change of mode.

    status: a dictionary of mode, sinr_db, locked, faults, symbols, rank, filter, delay_profile and user.
    command: the symbols reset, freeze and unfreeze, or a pair or dictionary such as (freeze . #t).

file_format: 1
