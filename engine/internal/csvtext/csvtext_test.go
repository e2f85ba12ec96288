package csvtext

import "testing"

func TestDefuse(t *testing.T) {
	for text, want := range map[string]string{
		"": "", "Oslo": "Oslo", "'t Zand": "'t Zand", "-1": "-1", "-0.5": "-0.5",
		"=1+1": "'=1+1", "-1+2": "'-1+2", "-": "'-", "@x": "'@x", "\tx": "'\tx", "'=x": "''=x", "'-1": "''-1",
	} {
		if got := Defuse(text); got != want {
			t.Errorf("Defuse(%q) = %q, want %q", text, got, want)
		}
	}
}
