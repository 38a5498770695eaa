id: jiorls_error_rate_cf
label: CDMA Error Rate
category: '[DSSS-CDMA (jiorls)]/Sources and Emulation'
flags: [python]

parameters:
-   id: uplink
    label: Uplink
    dtype: raw
    default: uplink
    hide: part
-   id: user
    label: User
    dtype: int
    default: '0'
    hide: ${ 'none' if uplink else 'all' }
-   id: modulation
    label: Modulation
    dtype: string
    default: bpsk
    options: [bpsk, qpsk]
    option_labels: [BPSK, QPSK]
    hide: ${ 'all' if uplink else 'none' }
-   id: interval
    label: Interval (symbols)
    dtype: int
    default: '1000'
-   id: average
    label: Average (intervals)
    dtype: int
    default: '0'
    hide: ${ 'none' if average else 'part' }
-   id: training_tag
    label: Training Tag
    dtype: string
    default: training
    hide: part

inputs:
-   label: soft
    domain: stream
    dtype: complex
-   label: sent
    domain: stream
    dtype: complex
    hide: ${ uplink is not None }

outputs:
-   label: ber
    domain: stream
    dtype: float
    optional: true
-   label: sinr
    domain: stream
    dtype: float
    optional: true

asserts:
- ${ 0 <= user < (uplink.num_users if uplink else 1) }
- ${ interval >= 1 }
- ${ 0 <= average <= 1000 }

templates:
    imports: from gnuradio import jiorls
    make: |-
        jiorls.error_rate_cf(
            ${uplink or None},
            ${user},
            modulation=None if ${uplink or None} else ${modulation},
            interval=${interval},
            average=${average},
            training_tag=${training_tag})

documentation: |-
    Measures the bit error rate and the SINR of a receiver's soft symbols, against those that were sent.

    Uplink: the ID of an Uplink block, in which the User's symbols are looked up. Training, pilots and silence are not counted. With None, a second input takes the sent symbols, and a 0 there is not counted.
    Interval: each output gets one value for so many symbols.
    Average: how many of the latest intervals a value covers; 0 covers all since the start.
    Training Tag: a tag with this key and a whole number tells the block which symbol it is on.

    Outputs: ber, and sinr in dB. Both are optional, but sinr needs ber connected, if only to a Null Sink.

    score() returns the totals: bits, errors, ber and sinr_db. reset() clears them.

file_format: 1
