package main

func neonSource() []byte { return nil }
