// Package need finds the programs and ports that tests depend on.
package need

import (
	"context"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
)

// Program returns the path of a program, and prefers Debian's. Without one,
// the test is skipped, or fails if the environment sets CI.
func Program(t testing.TB, name string) string {
	t.Helper()
	postgres, _ := filepath.Glob("/usr/lib/postgresql/*/bin/" + name)
	slices.Reverse(postgres)
	for _, candidate := range append(postgres, "/usr/bin/"+name, name) {
		if path, err := exec.LookPath(candidate); err == nil {
			return path
		}
	}
	if os.Getenv("CI") != "" {
		t.Fatalf("%s is not installed; integration/run installs it", name)
	}
	t.Skipf("%s is not installed; integration/run installs it", name)
	return ""
}

// Listener returns a listener on a free loopback port.
func Listener(t testing.TB) net.Listener {
	t.Helper()
	l, err := new(net.ListenConfig).Listen(context.Background(), "tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	return l
}

// Address returns a loopback address that was free a moment ago.
func Address(t testing.TB) string {
	t.Helper()
	l := Listener(t)
	NoError(t, l.Close())
	return l.Addr().String()
}

// NoError ends the test if err is set.
func NoError(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
