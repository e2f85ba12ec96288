package main

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"testing"
)

// The Python package's tests compare what is sent with the command's files. These need only Go.

// embeddedRun returns the joined messages of each kind.
func embeddedRun(t *testing.T, line string) map[string]string {
	var stdout, stderr bytes.Buffer
	if err := newApp(strings.Fields(line), &stdout, &stderr).execute(t.Context()); err != nil || stderr.Len() > 0 {
		t.Fatalf("%s: %v, with %q on standard error", line, err, &stderr)
	}
	sent, in := map[string]string{}, bufio.NewReader(&stdout)
	for {
		head, err := in.ReadString('\n')
		if err != nil {
			return sent
		}
		var kind string
		var size int
		must(fmt.Sscan(head, &kind, &size))
		payload := make([]byte, size)
		must(io.ReadFull(in, payload))
		sent[kind] += string(payload)
	}
}

func TestEmbeddedRunSendsBothTheTextAndTheJSON(t *testing.T) {
	const sample = " ../../testdata/sample/controlled.csv --generation-time fixed:5"
	for _, line := range []string{"simulate --count 3", "solve --dt 1", "fit" + sample, "fit --each" + sample, "forecast --horizon 2" + sample} {
		sent := embeddedRun(t, line+" --embedded=")
		for kind, flag := range map[string]string{"text": "", "json": " --json"} {
			var want bytes.Buffer
			if err := newApp(strings.Fields(line+flag), &want, io.Discard).execute(t.Context()); err != nil || sent[kind] != want.String() {
				t.Errorf("%s: %v, and the %s is\n%s\nwant\n%s", line, err, kind, sent[kind], &want)
			}
		}
	}
}

func TestEmbeddedRunEscapesLargeCounts(t *testing.T) {
	const line = "simulate --embedded=series --count 1 --r0 0 --duration fixed:1.5 --dt 1 --initial "
	if sent := embeddedRun(t, line+"254"); sent["infections:u1"] != "\xfe\x00" || sent["recoveries:u1"] != "\x00\xfe" || sent["infections.escaped:f8"] != "" {
		t.Errorf("got %q", sent)
	}
	const asFloat = "\x00\x00\x00\x00\x00\xe0\x6f\x40"
	if sent := embeddedRun(t, line+"255"); sent["recoveries:u1"] != "\x00\xff" || sent["recoveries.escaped:f8"] != asFloat {
		t.Errorf("got %q", sent)
	}
}

func TestEmbeddedRunStopsWhenItsReaderHasGone(t *testing.T) {
	t.Chdir(t.TempDir())
	err := newApp(strings.Fields("simulate --embedded= --count 1e11 --bands b.csv"), fullDisk{}, io.Discard).execute(t.Context())
	if left := must(os.ReadDir(".")); !errors.Is(err, context.Canceled) || len(left) > 0 {
		t.Errorf("got %v, and the files %v", err, left)
	}
}
