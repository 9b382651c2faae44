package soak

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

// weather is what happens to packets.
type weather struct {
	loss          float64
	delay, jitter time.Duration
	// cutOff has a bit for each machine on the far side of a partition.
	cutOff uint
}

// router joins machines that each have a network namespace with one TUN device.
// It carries their IP packets itself, so it needs no netem in the kernel.
type router struct {
	machines []*machine
	devices  []*os.File

	mu                 sync.Mutex
	weather            weather
	carried, lost, cut int
}

func address(machine int) string { return fmt.Sprint("10.77.0.", machine+1) }

func newRouter(t *testing.T, machines int) *router {
	r := new(router)
	for i := range machines {
		m := newMachine(t, syscall.CLONE_NEWNET)
		check(t, m.do(r.addDevice))
		t.Cleanup(func() { r.devices[i].Close() })
		m.run("ip", "link", "set", "lo", "up")
		m.run("ip", "address", "add", address(i)+"/24", "dev", "tun0")
		m.run("ip", "link", "set", "tun0", "up")
		r.machines = append(r.machines, m)
	}
	for i := range machines {
		go r.carry(i)
	}
	return r
}

func (r *router) addDevice() error {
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

func (r *router) set(w weather) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.weather = w
}

func (r *router) carry(from int) {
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
		case w.cutOff>>from&1 != w.cutOff>>to&1:
			r.cut++
		case rand.Float64() < w.loss:
			r.lost++
		default:
			r.carried++
			time.AfterFunc(w.delay+rand.N(w.jitter+1), func() { _, _ = r.devices[to].Write(packet[:size]) })
		}
		r.mu.Unlock()
	}
}

func (r *router) String() string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return fmt.Sprintf("%d packets carried, %d lost, %d stopped by a partition", r.carried, r.lost, r.cut)
}
