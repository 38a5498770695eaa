id: jiorls_symbol_source_c
label: CDMA Symbol Source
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

asserts:
- ${ 0 <= user < uplink.num_users }
- ${ num_symbols >= 0 }

templates:
    imports: from gnuradio import jiorls
    make: jiorls.symbol_source_c(${uplink}, ${user}, num_symbols=${num_symbols}, training_tag=${training_tag})

documentation: |-
    The symbols that one user of an uplink puts on the air: training, pilots and random data, differentially coded if the uplink says so. They are 0 while the user is silent.

    Uplink: the ID of an Uplink block.
    User: from 0 to K - 1.
    Symbols: the stream ends after so many; 0 never ends.
    Training Tag: the key of the tag on the first symbol of each training sequence, or empty for none. Its value is the number of that symbol.

file_format: 1
