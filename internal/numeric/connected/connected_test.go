package connected

import (
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestComponents(t *testing.T) {
	edges := map[[2]int]bool{{0, 5}: true, {2, 5}: true, {1, 4}: true}
	got := Components(6, func(i, j int) bool { return edges[[2]int{min(i, j), max(i, j)}] })
	if diff := cmp.Diff([][]int{{3}, {1, 4}, {0, 2, 5}}, got); diff != "" {
		t.Error(diff)
	}
}
