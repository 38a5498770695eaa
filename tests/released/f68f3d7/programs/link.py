import pmt
from gnuradio import blocks, channels, gr, jiorls

transmitter = jiorls.link_transmitter_c(code="gold:5:3")
receiver = jiorls.link_receiver_c(sample_rate=2e6, code="gold:5:3")
store = blocks.message_debug()

top = gr.top_block()
top.connect(transmitter, channels.channel_model(noise_voltage=2, frequency_offset=1e-3), receiver)
top.msg_connect(receiver, "pdus", store, "store")
transmitter.send(b"Hello")
transmitter.close()
top.run()
print(receiver.status(), pmt.to_python(store.get_message(0)))
