package arena

import "testing"

func TestVectorsAreZeroAndDisjoint(t *testing.T) {
	var a Arena
	var vectors [][]float64
	for _, n := range []int{3, 0, 100, 30, blockLength, 1, blockLength + 1} {
		var u, v []float64
		a.Fill(n, &u, &v)
		if len(u) != n || cap(u) != n || len(v) != n {
			t.Fatalf("Fill(%d) gave lengths %d and %d, and capacity %d", n, len(u), len(v), cap(u))
		}
		vectors = append(vectors, u, v)
	}
	for k, v := range vectors {
		for i := range v {
			if v[i] != 0 {
				t.Fatalf("vector %d overlaps an earlier one", k)
			}
			v[i] = 1
		}
	}
}

func TestShortVectorsComeInTwoSizes(t *testing.T) {
	for n, room := range map[int]int{0: 8, 8: 8, 9: blockLength, blockLength: blockLength, blockLength + 1: blockLength + 1} {
		if v := Make[int](n); len(v) != n || cap(v) != room {
			t.Errorf("Make(%d) gave length %d and capacity %d, want capacity %d", n, len(v), cap(v), room)
		}
	}
}
