id: jiorls_sniffer_c
label: Zigbee and Wi-Fi Sniffer (DSSS)
category: '[DSSS-CDMA (jiorls)]/Standards'
flags: [python]

parameters:
-   id: standard
    label: Standard
    dtype: string
    default: '802.15.4'
    options: ['802.15.4', '802.11b']
    option_labels: [IEEE 802.15.4, IEEE 802.11b]
-   id: num_antennas
    label: Antennas (J)
    dtype: int
    default: '1'
-   id: sample_rate
    label: Sample Rate (Hz)
    dtype: real
    default: samp_rate
-   id: center_frequency
    label: Center Frequency (Hz)
    dtype: raw
    default: None
    options: [None]
    option_labels: ["Unknown (one channel)"]
-   id: pcap_file
    label: Pcap File
    dtype: file_save
    default: ''
    hide: ${ 'none' if pcap_file else 'part' }
-   id: keep_damaged
    label: Keep Damaged Frames
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if keep_damaged else 'part' }
-   id: frequency_offset
    label: Frequency Offset (Hz)
    category: Radio
    dtype: real
    default: '0'
    hide: ${ 'none' if frequency_offset else 'part' }
-   id: swap_iq
    label: Swap I and Q
    category: Radio
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if swap_iq else 'part' }
-   id: excise
    label: Excise Jammers
    category: Radio
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if excise else 'part' }

inputs:
-   label: in
    dtype: complex
    multiplicity: ${ min(num_antennas, 8) }

outputs:
-   id: pdus
    domain: message
    optional: true
-   id: status
    domain: message
    optional: true

asserts:
- ${ standard in ('802.15.4', '802.11b') }
- ${ 1 <= num_antennas <= 8 }
- ${ sample_rate >= (2e6 if standard == '802.15.4' else 11e6) }
- ${ center_frequency is None or abs(center_frequency - frequency_offset - 2445e6) <= 40e6 + sample_rate / 2 }
- ${ center_frequency is not None or abs(frequency_offset) <= sample_rate / 2 }

templates:
    imports: from gnuradio import jiorls
    make: |-
        jiorls.sniffer_c(
            standard=${standard},
            sample_rate=${sample_rate},
            num_antennas=${num_antennas},
            center_frequency=${center_frequency or None},
            frequency_offset=${frequency_offset},
            keep_damaged=${keep_damaged},
            swap_iq=${swap_iq},
            excise=${excise},
            pcap_file=${pcap_file},
        )

documentation: |-
    Finds IEEE 802.15.4 frames (Zigbee, Thread, Matter) or 802.11b frames at 1 and 2 Mbit/s (Wi-Fi beacons) in J streams from a radio.

    Sample Rate: at least 2e6 for 802.15.4, and 11e6 for 802.11b.
    Center Frequency: the radio's. With it, every channel in the band is decoded and named. With None there is one channel, at Frequency Offset.
    Pcap File: also write the frames to this file or named pipe, for Wireshark.
    Keep Damaged Frames: also put out the frames whose FCS is wrong. They are counted in any case.

    pdus: the PSDU with its FCS, and the metadata fcs_ok, sample, time, channel, frequency_hz, power_db, sinr_db, bit_rate and short_preamble.
    status: a dictionary of the counts delivered, damaged and unsupported, whenever they change.

file_format: 1
