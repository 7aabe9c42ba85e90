// Wine 8 fails to connect a socket that has TCP keep-alive set.
process.binding('tcp_wrap').TCP.prototype.setKeepAlive = () => 0;
