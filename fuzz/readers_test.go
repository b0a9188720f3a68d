package fuzz

import (
	"strings"
	"testing"
)

func FuzzCBFFile(f *testing.F) {
	for _, seed := range []string{
		"VER|2|OBJSENSE|MAX|PSDVAR|1|2|VAR|2 2|L+ 1|F 1|PSDCON|1|2|CON|3 2|L= 1|QR 2|OBJFCOORD|1|0 1 0 2|OBJACOORD|1|0 1|OBJBCOORD|3|" +
			"FCOORD|1|0 0 1 1 1|ACOORD|1|2 1 -1|BCOORD|1|0 4|HCOORD|1|0 1 1 0 1|DCOORD|1|0 0 0 1|CHANGE",
		"VER|4|POWCONES|1 3|3|1|2|3|POW*CONES|1 2|2|1|1|OBJSENSE|MIN|VAR|8 2|@0:POW 5|EXP* 3|CON|7 2|@0:POW* 3|GMEANABS 4",
	} {
		f.Add([]byte(strings.ReplaceAll(seed, "|", "\n")))
	}
	f.Fuzz(modelOpens)
}

func FuzzMPSFile(f *testing.F) {
	for _, seed := range []string{
		"NAME n|OBJSENSE| MAX|ROWS| N c| L a| E b| N d|COLUMNS| x c 1 a 2| m 'MARKER' 'INTORG'| y b -1| m 'MARKER' 'INTEND'|" +
			"RHS| r a 4 c 1|RANGES| b -2|BOUNDS| UP s x -1| BV y|QUADOBJ| x y 2|QCMATRIX a| x x 1|ENDATA",
		"ROWS| G  row 1|COLUMNS|    col 1     row 1     1.5|BOUNDS| MI           col 1|QMATRIX|    col 1     col 1     2|ENDATA",
	} {
		f.Add([]byte(strings.ReplaceAll(seed, "|", "\n")))
	}
	f.Fuzz(modelOpens)
}

func FuzzLPFile(f *testing.F) {
	f.Add([]byte("\\ note\nMaximize\n obj: 2x - y[1,2] + 3 + [ x^2 - 4 x * z ] / 2\nSubject To\n a: -1 <= x + 2e1 z <= inf\n" +
		" [ z ^ 2 ] >= 1\nBounds\n z free\n -2 <= x\nGenerals\nSemi-continuous\nEnd"))
	f.Add([]byte("min x st x + y = 1 bin y end"))
	f.Fuzz(modelOpens)
}
