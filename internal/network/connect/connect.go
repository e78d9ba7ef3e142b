// Package connect opens the connections to a venue. A context may carry a network that takes the machine's
// place, as a simulation on a fake clock needs.
package connect

import (
	"context"
	"net"
)

// A Func connects to an address.
type Func func(ctx context.Context, network, address string) (net.Conn, error)

type contextKey struct{}

// With returns a context whose connections are made by a function.
func With(ctx context.Context, dial Func) context.Context {
	return context.WithValue(ctx, contextKey{}, dial)
}

// Dial connects over the context's network, or else over the machine's.
func Dial(ctx context.Context, network, address string) (net.Conn, error) {
	if dial, ok := ctx.Value(contextKey{}).(Func); ok {
		return dial(ctx, network, address)
	}
	return new(net.Dialer).DialContext(ctx, network, address)
}
