id: jiorls_array_channel_cc
label: CDMA Array Channel
category: '[DSSS-CDMA (jiorls)]/Sources and Emulation'
flags: [python]

parameters:
-   id: uplink
    label: Uplink
    dtype: raw
    default: uplink
    hide: part
-   id: num_users
    label: Users (K)
    dtype: int
    default: '8'
-   id: num_antennas
    label: Antennas (J)
    dtype: int
    default: '2'

inputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ min(num_users, 256) }

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ min(num_antennas, 256) }

asserts:
- ${ num_users == uplink.num_users }
- ${ num_antennas == uplink.num_antennas }
- ${ uplink.samples_per_chip == 1 and uplink.pulse == 'rect' }
- ${ not (uplink.start_delay or uplink.clock_ppm or uplink.overflows) }
- ${ not (uplink.user_delays.any() or uplink.user_clocks_ppm.any() or (uplink.path_delays % 1).any()) }
- ${ not (uplink.user_carrier_offsets.any() or uplink.user_carrier_ramps.any()) }

templates:
    imports: from gnuradio import jiorls
    make: jiorls.array_channel_cc(${uplink})

documentation: |-
    Takes each user's chips to the antennas of an uplink: powers, paths, fading, jammer, carrier offset and noise. One sample comes out for each chip, so the users must be synchronous and their paths whole chips apart. Scrambling and pilot channels belong in the chips that you give it.

    Uplink: the ID of an Uplink block, which holds the settings. Its Eb/N0 holds for symbols of unit energy, as the Spreader makes them.
    Users, Antennas: the numbers of inputs and outputs, which must be the uplink's.

    The tags of input 0 go to every output. Those of the other inputs are dropped.

file_format: 1
