id: jiorls_link_transmitter_c
label: DSSS-CDMA Link Transmitter
category: '[DSSS-CDMA (jiorls)]/Packet Link'
flags: [python]

parameters:
-   id: code
    label: Code
    dtype: ${ __import__('importlib').import_module('gnuradio.jiorls.blocks.fields').code() }
    default: 'gold:5:0'
-   id: samples_per_chip
    label: Samples per Chip
    dtype: int
    default: '2'
-   id: modulation
    label: Modulation
    dtype: string
    default: bpsk
    options: [bpsk, qpsk]
    option_labels: [BPSK, QPSK]
-   id: coded
    label: Convolutional Code
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
-   id: pulse
    label: Pulse
    dtype: string
    default: 'rrc:0.35'
    options: ['rrc:0.35', 'rrc:0.22', rect]
-   id: amplitude
    label: Amplitude (RMS)
    dtype: real
    default: '0.5'
-   id: lead_samples
    label: Lead (samples)
    category: Radio
    dtype: int
    default: '0'
    hide: ${ 'part' if lead_samples == 0 else 'none' }
-   id: burst_multiple
    label: Burst Multiple (samples)
    category: Radio
    dtype: int
    default: '1'
    hide: ${ 'part' if burst_multiple == 1 else 'none' }
-   id: fill
    label: Fill Between Bursts
    category: Radio
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if fill else 'part' }
-   id: queue_limit
    label: Queue Limit (packets)
    category: Radio
    dtype: int
    default: '0'
    hide: ${ 'part' if queue_limit == 0 else 'none' }

inputs:
-   id: pdus
    domain: message
    optional: true
-   id: command
    domain: message
    optional: true

outputs:
-   label: out
    dtype: complex
-   id: status
    domain: message
    optional: true

asserts:
- ${ code is not None and 1 <= len(code) <= 65536 }
- ${ isinstance(code, str) or any(map(abs, code)) }
- ${ (1 if pulse == 'rect' else 2) <= samples_per_chip <= 4096 }
- ${ modulation in ('bpsk', 'qpsk') }
- ${ pulse == 'rect' or pulse.startswith('rrc:') and 0 < float(pulse[4:]) <= 1 }
- ${ amplitude > 0 }
- ${ 0 <= lead_samples <= 2**24 }
- ${ 1 <= burst_multiple <= 2**24 }
- ${ queue_limit >= 0 }

templates:
    imports: from gnuradio import jiorls
    make: |-
        jiorls.link_transmitter_c(
            code=${code},
            samples_per_chip=${samples_per_chip},
            modulation=${modulation},
            coded=${coded},
            pulse=${pulse},
            amplitude=${amplitude},
            lead_samples=${lead_samples},
            burst_multiple=${burst_multiple},
            fill=${fill},
            queue_limit=${queue_limit},
        )
    callbacks:
    - set_code(${code})

documentation: |-
    Sends each PDU of 1 to 2047 bytes as a spread burst, for a Link Receiver. Any other message is dropped with a warning.

    Code: a built-in code such as gold:5:3 or barker:11, a file name, or a list of chips. It can be changed while running.
    Convolutional Code: doubles a payload's length, and lets it arrive with far less power. The receiver takes either kind.
    Pulse: rect, or rrc: and a roll-off.
    Amplitude: at the defaults, the peaks stay below 1.

    Lead: silence at the start of each burst, for a radio that spoils its first samples.
    Burst Multiple: pads each burst to whole buffers. Use 32768 for a Pluto, and 131072 for a HackRF.
    Fill Between Bursts: zeros come out while there is no packet, and the stream has no tags.
    Queue Limit: beyond so many waiting packets, the longest is dropped. 0 sets no limit.

    command: a pair or a dictionary with a new code.
    status: a dictionary of the counts sent, queued and dropped, whenever they change.

    Without Fill, nothing comes out between bursts. Each has the tags packet_len and tx_sob on its first sample, with tx_time if the PDU's metadata has it, and tx_eob on its last. Give a USRP Sink packet_len as its length tag. Give a Pluto or a Soapy sink none.

    The stream ends after the last burst, once the block that sends the PDUs has ended.

file_format: 1
