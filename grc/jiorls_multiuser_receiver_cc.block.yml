id: jiorls_multiuser_receiver_cc
label: JIO-RLS Multiuser Receiver
category: '[JIO-RLS]'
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
    dtype: raw
    default: None
    hide: part
-   id: codes
    label: Codes
    dtype: raw
    default: None
    hide: part
-   id: training_start_tag
    label: Training Start Tag
    dtype: string
    default: ''
-   id: modulation
    label: Modulation
    dtype: string
    default: bpsk
    options: [bpsk, qpsk]
    option_labels: [BPSK, QPSK]
-   id: rank
    label: Rank (D)
    category: Adaptation
    dtype: raw
    default: '4'
-   id: forgetting_factor
    label: Forgetting Factor
    category: Adaptation
    dtype: raw
    default: None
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
-   id: pilot_sequences
    label: Pilot Sequences
    category: Frames
    dtype: raw
    default: None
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
    multiplicity: ${ num_antennas }
-   id: command
    domain: message
    optional: true

outputs:
-   label: user
    dtype: complex
    multiplicity: ${ num_users }
-   id: status
    domain: message
    optional: true

asserts:
- ${ 1 <= num_antennas <= 256 }
- ${ 1 <= spreading_gain <= 65536 }
- ${ 1 <= channel_length <= 1024 }
- ${ training_sequences is not None and len(training_sequences) == num_users }
- ${ codes is None or [len(code) for code in codes] == [spreading_gain] * num_users }
- ${ rank in ('auto', None) or 1 <= rank <= min(64, num_antennas * (spreading_gain + channel_length - 1)) }
- ${ forgetting_factor is None or 0 < forgetting_factor <= 1 }
- ${ modulation == 'bpsk' or not widely_linear }
- ${ pilot_period >= 0 and (pilot_sequences is not None or not pilot_period) }
- ${ status_interval >= 1 }

templates:
    imports: from gnuradio import jiorls
    make: |-
        jiorls.multiuser_receiver_cc(
            num_antennas=${num_antennas},
            spreading_gain=${spreading_gain},
            channel_length=${channel_length},
            training_sequences=${training_sequences},
            codes=${codes},
            training_start_tag=${training_start_tag},
            modulation=${modulation},
            rank=${rank},
            forgetting_factor=${forgetting_factor},
            widely_linear=${widely_linear},
            status_interval=${status_interval},
            pilot_sequences=${pilot_sequences},
            pilot_period=${pilot_period},
            differential=${differential},
        )
        self.${id}.set_frozen(${frozen})
    callbacks:
    - set_forgetting_factor(${forgetting_factor})
    - set_frozen(${frozen})
    - set_status_interval(${status_interval})

documentation: |-
    Decodes K users from the same J chip-rate streams, cancelling each user for the others. Output k has user k's soft symbols.

    Training Sequences, Codes, Pilot Sequences: one row for each user, such as uplink.training_sequences. Training is needed, and starts for all users together. Codes may be None.

    The other parameters, the tags and the messages are those of the JIO-RLS Receiver. Each user has its own "mode" tags and status messages.

file_format: 1
