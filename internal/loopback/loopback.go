// Package loopback finds ports for the servers of the sandbox and the testbed.
package loopback

import "net"

// FreePort returns a port of 127.0.0.1 that was free a moment ago.
func FreePort() (int, error) {
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		return 0, err
	}
	return listener.Addr().(*net.TCPAddr).Port, listener.Close()
}
