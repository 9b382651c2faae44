package machine

import (
	"fmt"
	"math/rand/v2"
	"os"
	"sync"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

// Weather is what happens to packets.
type Weather struct {
	Loss          float64
	Delay, Jitter time.Duration
	// CutOff has a bit for each machine on the far side of a partition.
	CutOff uint
}

// Router joins machines that each have a network namespace with one TUN device.
// It carries their IP packets itself, so it needs no netem in the kernel.
type Router struct {
	Machines []*Machine
	devices  []*os.File

	mu                 sync.Mutex
	weather            Weather
	carried, lost, cut int
	received           []int // bytes, by machine
}

// Address is that of a router's machine.
func Address(machine int) string { return fmt.Sprint("10.77.0.", machine+1) }

// NewRouter makes machines that reach each other and nothing else.
func NewRouter(t testing.TB, machines int) *Router {
	r := &Router{received: make([]int, machines)}
	for i := range machines {
		m := New(t, syscall.CLONE_NEWNET)
		check(t, m.Do(r.addDevice))
		t.Cleanup(func() { r.devices[i].Close() })
		m.Run("ip", "link", "set", "lo", "up")
		m.Run("ip", "address", "add", Address(i)+"/24", "dev", "tun0")
		m.Run("ip", "link", "set", "tun0", "up")
		r.Machines = append(r.Machines, m)
	}
	for i := range machines {
		go r.carry(i)
	}
	return r
}

func (r *Router) addDevice() error {
	fd, err := unix.Open("/dev/net/tun", unix.O_RDWR|unix.O_CLOEXEC|unix.O_NONBLOCK, 0)
	if err != nil {
		return fmt.Errorf("/dev/net/tun: %w", err)
	}
	request, err := unix.NewIfreq("tun0")
	if err == nil {
		request.SetUint16(unix.IFF_TUN | unix.IFF_NO_PI)
		err = unix.IoctlIfreq(fd, unix.TUNSETIFF, request)
	}
	r.devices = append(r.devices, os.NewFile(uintptr(fd), "tun0"))
	return err
}

// Set changes the weather.
func (r *Router) Set(w Weather) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.weather = w
}

func (r *Router) carry(from int) {
	const mtu, headerSize = 1500, 20
	for {
		packet := make([]byte, mtu)
		size, err := r.devices[from].Read(packet)
		if err != nil {
			return
		}
		to := int(packet[headerSize-1]) - 1 // the last byte of the destination
		if size < headerSize || packet[0]>>4 != 4 || to < 0 || to >= len(r.devices) {
			continue
		}
		r.mu.Lock()
		switch w := r.weather; {
		case w.CutOff>>from&1 != w.CutOff>>to&1:
			r.cut++
		case rand.Float64() < w.Loss:
			r.lost++
		default:
			r.carried++
			r.received[to] += size
			time.AfterFunc(w.Delay+rand.N(w.Jitter+1), func() { _, _ = r.devices[to].Write(packet[:size]) })
		}
		r.mu.Unlock()
	}
}

// Received returns the bytes of all IP packets that have gone to a machine.
func (r *Router) Received(machine int) int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.received[machine]
}

func (r *Router) String() string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return fmt.Sprintf("%d packets carried, %d lost, %d stopped by a partition", r.carried, r.lost, r.cut)
}
