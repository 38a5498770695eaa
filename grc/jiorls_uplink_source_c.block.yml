id: jiorls_uplink_source_c
label: CDMA Uplink Source
category: '[DSSS-CDMA (jiorls)]/Sources and Emulation'
flags: [python]

parameters:
-   id: uplink
    label: Uplink
    dtype: raw
    default: uplink
    hide: part
-   id: num_antennas
    label: Antennas (J)
    dtype: int
    default: '2'
-   id: num_symbols
    label: Symbols
    dtype: int
    default: '0'
    hide: ${ 'none' if num_symbols else 'part' }
-   id: training_tag
    label: Training Tag
    dtype: string
    default: training
    hide: part

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ min(num_antennas, 256) }

asserts:
- ${ num_antennas == uplink.num_antennas }
- ${ num_symbols >= 0 }

templates:
    imports: from gnuradio import jiorls
    make: jiorls.uplink_source_c(${uplink}, num_symbols=${num_symbols}, training_tag=${training_tag})

documentation: |-
    Plays an emulated uplink, with one output for each antenna. It runs as fast as it can; to watch it, put a Throttle on one output.

    Uplink: the ID of an Uplink block, which holds the settings. Connect sliders there.
    Antennas: the number of outputs, which must be the uplink's.
    Symbols: the stream ends after so many; 0 never ends.
    Training Tag: the key of the tag that marks training, or empty for none.

    Tags, on every output:
    The training tag, on the first sample of each of user 0's training sequences. Its value is the number of that symbol.
    rx_time, after each of the uplink's overflows. It counts in samples.

file_format: 1
