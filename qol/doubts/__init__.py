"""Doubts: signs that a whole study is misread, which need no knowledge of its files. They change no figure."""
