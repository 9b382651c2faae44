//go:build !race

package api

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/p2p"
)

// browser is a tab of headless Chromium.
type browser struct {
	t   *testing.T
	tab context.Context
}

func startBrowser(t *testing.T) browser {
	path, err := exec.LookPath("chromium")
	if err != nil {
		t.Skip("chromium is not on PATH, so the dashboard is not tested in a browser")
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(path), chromedp.WSURLReadTimeout(4*patience),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0), // as root it does not start otherwise
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
	for _, flag := range []string{"disable-gpu", "disable-quic", "disable-background-networking", "disable-component-update", "disable-sync", "no-proxy-server"} {
		options = append(options, chromedp.Flag(flag, true))
	}
	limited, stop := context.WithTimeout(context.Background(), 8*time.Minute)
	allocator, closeBrowser := chromedp.NewExecAllocator(limited, options...)
	tab, closeTab := chromedp.NewContext(allocator)
	t.Cleanup(func() { closeTab(); closeBrowser(); stop() })
	return browser{t, tab}
}

func (b browser) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	check(b.t, chromedp.Do(b.tab, steps...))
}

// sees waits until a JavaScript expression is true.
func (b browser) sees(format string, args ...any) {
	b.t.Helper()
	expression := fmt.Sprintf(format, args...)
	for began := time.Now(); ; time.Sleep(100 * time.Millisecond) {
		holds, err := chromedp.Run(b.tab, chromedp.Evaluate[bool]("Boolean("+expression+")"))
		if check(b.t, err); holds {
			return
		} else if time.Since(began) > 2*patience {
			text, _ := chromedp.Run(b.tab, chromedp.Evaluate[string]("document.body.innerText"))
			b.t.Fatalf("it never held that %s; the page says:\n%s", expression, text)
		}
	}
}

func (b browser) seesText(id string, text any) {
	b.t.Helper()
	b.sees("document.getElementById(%q).textContent === %q", id, fmt.Sprint(text))
}

func TestDashboardShowsAStallAndTheRecovery(t *testing.T) {
	b := startBrowser(t)
	s := serve(t, network.Options{})
	b.do(chromedp.EmulateViewport(1280, 800), chromedp.Navigate(s.server.URL()))
	seesFinality := func() {
		t.Helper()
		s.RunUntil(12, "finality is steady", func() bool { return s.Slot() > 3 && s.Steady() })
		b.seesText("finalized", s.Slot()-2)
		b.seesText("headline", "Finalizing in three slots")
		b.sees(`[...document.querySelectorAll("#chart .glyph text")].map((mark) => mark.textContent).join("").endsWith("FJC")`)
		b.sees(`document.querySelector("#chart .link.quorum")`)
	}
	seesFinality()

	b.do(chromedp.Click("#sleep-half"))
	b.sees(`document.querySelectorAll("#node-rows .faulty").length === 2`)
	stalled := s.node.Chain.Status()
	s.RunUntil(24, "the available chain grows", func() bool { return s.node.Chain.Status().Available.Slot > stalled.Available.Slot })
	b.seesText("confirmed", s.node.Chain.Status().Available.Slot)
	b.seesText("finalized", stalled.Finalized.Slot)
	b.seesText("headline", "Finality has stalled")
	b.sees(`[...document.querySelectorAll("#chart .share")].at(-1).textContent === "50%%"`)

	b.do(chromedp.Click("#wake"))
	b.sees(`document.querySelectorAll("#node-rows .faulty").length === 0`)
	seesFinality()

	stranger, err := p2p.New(p2p.Config{Agent: markup})
	check(t, err)
	defer stranger.Close()
	check(t, stranger.AddStaticPeer(s.node.Host.Address()))
	for _, id := range []string{"detail", "peers"} {
		b.sees("document.getElementById(%q).textContent.includes(%q)", id, markup)
	}
	b.sees(`!document.getElementById("injected")`)
	b.sees(`performance.getEntriesByType("resource").every((loaded) => loaded.name.startsWith(location.origin + "/"))`)

	b.do(chromedp.EmulateViewport(360, 740))
	b.sees(`innerWidth === 360 && document.documentElement.scrollWidth <= 360`)
}
