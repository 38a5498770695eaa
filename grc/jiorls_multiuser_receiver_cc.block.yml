id: jiorls_multiuser_receiver_cc
label: JIO-RLS Multiuser Receiver (CDMA Chips)
category: '[DSSS-CDMA (jiorls)]/Chip-Rate Receivers'
flags: [python]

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
-   id: training_sequences
    label: Training Sequences
    dtype: ${ __import__('importlib').import_module('gnuradio.jiorls.blocks.fields').symbol_rows() }
    default: uplink.training_sequences
    hide: part
-   id: codes
    label: Codes
    dtype: ${ __import__('importlib').import_module('gnuradio.jiorls.blocks.fields').codes() }
    default: uplink.codes
    hide: part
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

inputs:
-   label: in
    dtype: complex
    multiplicity: ${ min(num_antennas, 256) }
-   id: command
    domain: message
    optional: true

outputs:
-   label: user
    dtype: complex
    multiplicity: ${ min(num_users, 256) }
-   label: llr
    dtype: float
    multiplicity: ${ min(num_users, 256) }
    hide: ${ not llrs }
-   id: status
    domain: message
    optional: true

asserts:
- ${ 1 <= num_antennas <= 256 }
- ${ 1 <= spreading_gain <= 65536 }
- ${ 1 <= channel_length <= 1024 }
- ${ 1 <= num_users <= 256 }
- ${ len(training_sequences) == num_users }
- ${ any(isinstance(row, str) for row in training_sequences) or all(0 < len(row) == len(training_sequences[0]) for row in training_sequences) }
- ${ pilot_period > (0 if isinstance(pilot_sequences[0], str) else len(pilot_sequences[0])) if pilot_sequences is not None and any(map(len, pilot_sequences)) else pilot_period == 0 }
- ${ not pilot_period or any(isinstance(row, str) for row in pilot_sequences) or [len(row) for row in pilot_sequences] == [len(pilot_sequences[0])] * num_users }
- ${ codes is None or [spreading_gain if isinstance(code, str) else len(code) for code in codes] in ([], [spreading_gain] * num_users) }
- ${ codes is None or all(isinstance(code, str) or any(map(abs, code)) for code in codes) }
- ${ num_antennas * (1 + widely_linear) * (spreading_gain + channel_length - 1) <= 2048 or codes is not None and num_antennas * (1 + widely_linear) * num_users * channel_length <= 2048 }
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
        jiorls.multiuser_receiver_cc(
            num_antennas=${num_antennas},
            spreading_gain=${spreading_gain},
            channel_length=${channel_length},
            training_sequences=${training_sequences},
            codes=${codes or None},
            training_start_tag=${training_start_tag},
            modulation=${modulation if str(constellation) in ('', 'None') else constellation},
            rank=${rank or None},
            forgetting_factor=${forgetting_factor or None},
            widely_linear=${widely_linear},
            status_interval=${status_interval},
            pilot_sequences=${pilot_sequences or None},
            pilot_period=${pilot_period},
            differential=${differential},
            decision_delay=${decision_delay},
            llrs=${llrs},
        )
        self.${id}.set_frozen(${frozen})
    callbacks:
    - set_forgetting_factor(${forgetting_factor or None})
    - set_frozen(${frozen})
    - set_status_interval(${status_interval})

documentation: |-
    Decodes K users from the same J chip-rate streams, cancelling each user for the others. Output k has user k's soft symbols; connect those that you do not need to a Null Sink. With LLR Output, each user's LLRs follow.

    Users: the number of outputs, and of rows in the fields below. Users that are not listed are suppressed linearly.
    Training Sequences, Codes, Pilot Sequences: one row for each user. The first two come from an Uplink block by default; uplink.codes[:3] takes its first three users. Training is needed, and starts for all users together. Codes may be None.

    The other parameters, the tags and the messages are those of the JIO-RLS Receiver. Each user has its own "mode" tags and status messages.

file_format: 1
