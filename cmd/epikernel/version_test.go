package main

import "testing"

func TestOnlyANameThatFixesTheSourceStandsAlone(t *testing.T) {
	for name, want := range map[string]string{
		"v1.2.0":                             "v1.2.0",
		"v0.0.0-20260101000000-0123456789ab": "v0.0.0-20260101000000-0123456789ab",
		"devel":                              "devel.b1",
		"v1.2.0+dirty":                       "v1.2.0+dirty.b1",
		"01c7998-dirty":                      "01c7998-dirty.b1",
	} {
		if got := distinctVersion(name, "b1"); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
