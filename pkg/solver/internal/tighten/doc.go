// Package tighten moves an assignment and a lower bound towards each other, and then evens out the load.
package tighten
