//go:build verify

package cli

import (
	"bytes"
	"flag"
	"fmt"
	"image/png"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

var screenshots = flag.String("screenshots", "", "a folder to keep the pages and their screenshots in")

const pageWidth, pageHeight = 1200, 900

// theme is the colours that a page should show.
type theme struct {
	name               string
	flags              []string
	page, ours, theirs uint32
}

var themes = []theme{
	{"light", []string{"--blink-settings=preferredColorScheme=1"}, 0xf6f7f9, 0x2b6fdb, 0xd9820b},
	{"dark", []string{"--blink-settings=preferredColorScheme=0"}, 0x10141b, 0x5b9bff, 0xeda63a},
}

// largeCluster has 5,000 loaded nodes, and a pod whose name is markup that would add an element.
func largeCluster() string {
	const pod = "---\n{apiVersion: v1, kind: Pod, metadata: {name: %q}, spec: {nodeName: %q, containers: [{name: c, resources: {requests: {cpu: %dm}}}]}}\n"
	var text strings.Builder
	for i := range 5000 {
		fmt.Fprintf(&text, "---\n{apiVersion: v1, kind: Node, metadata: {name: n%d}, status: {capacity: {cpu: 16, pods: 110}}}\n", i)
		fmt.Fprintf(&text, pod, fmt.Sprint("running-", i), fmt.Sprint("n", i), i*7919%9000)
	}
	for i := range 1000 {
		fmt.Fprintf(&text, pod, fmt.Sprint("batch-", i), "", 6000)
	}
	fmt.Fprintf(&text, pod, `"><img id=injected src=x>`, "", 99000)
	return text.String()
}

func TestVerifyTheReportInChromium(t *testing.T) {
	folder := *screenshots
	if folder == "" {
		folder = t.TempDir()
	}
	for name, test := range map[string]struct{ file, stdin, shows string }{
		"example": {"../../examples/cluster.yaml", "", `id="placed">51 of 51`},
		"large":   {"-", largeCluster(), `&lt;img id=injected`},
	} {
		page := filepath.Join(folder, name+".html")
		run(t, os.DevNull, test.stdin, "plan", "-f", test.file, "--report", page)
		dom := chromium(t, page, "--dump-dom")
		if mustSay(t, dom, test.shows); strings.Contains(dom, `<img id="injected"`) {
			t.Errorf("%s: a name became an element", name)
		}
		for _, theme := range themes {
			shot := filepath.Join(folder, name+"-"+theme.name+".png")
			chromium(t, page, append(theme.flags, "--screenshot="+shot)...)
			areas := areasByColour(t, shot)
			if areas[theme.page] < pageWidth*pageHeight/10 || areas[theme.ours] < 2000 || areas[theme.theirs] < 2000 {
				t.Errorf("%s: %d pixels of background, %d of our bars and %d of kube-scheduler's", shot, areas[theme.page], areas[theme.ours], areas[theme.theirs])
			}
		}
	}
}

func chromium(t *testing.T, page string, flags ...string) string {
	t.Helper()
	flags = append([]string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update",
		"--disable-sync", "--hide-scrollbars", "--host-resolver-rules=MAP * ~NOTFOUND", "--user-data-dir=" + t.TempDir(),
		fmt.Sprintf("--window-size=%d,%d", pageWidth, pageHeight),
	}, flags...)
	if os.Geteuid() == 0 {
		flags = append(flags, "--no-sandbox")
	}
	path, err := filepath.Abs(page)
	must(t, err)
	output, err := exec.CommandContext(t.Context(), "chromium", append(flags, "file://"+path)...).Output()
	must(t, err)
	return string(output)
}

func areasByColour(t *testing.T, path string) map[uint32]int {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	picture, err := png.Decode(bytes.NewReader(data))
	must(t, err)
	areas := map[uint32]int{}
	for y := range picture.Bounds().Dy() {
		for x := range picture.Bounds().Dx() {
			r, g, b, _ := picture.At(x, y).RGBA()
			areas[r>>8<<16|g>>8<<8|b>>8]++
		}
	}
	return areas
}
