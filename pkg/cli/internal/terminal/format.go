package terminal

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Number writes n with thousands separators.
func Number[T int | int64](n T) string {
	digits := strconv.FormatInt(int64(n), 10)
	for i := len(digits) - 3; i > 0 && digits[i-1] != '-'; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

// Count writes "1 pod" or "2 pods".
func Count[T int | int64](n T, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return Number(n) + " " + noun + "s"
}

// Percent writes a share, such as 0.75, as "75.0%".
func Percent(share float64) string { return fmt.Sprintf("%.1f%%", 100*share) }

// Shorten cuts text to at most width characters.
func Shorten(text string, width int) string {
	if runes := []rune(text); len(runes) > width {
		return string(runes[:width-1]) + "…"
	}
	return text
}

// Some lists the first few of names, and says how many more there are.
func Some(names []string, few int) string {
	if len(names) <= few {
		return strings.Join(names, ", ")
	}
	return strings.Join(names[:few], ", ") + " and " + Number(len(names)-few) + " more"
}

// Cells is how many of a bar's cells a share fills. Any share above zero shows.
func Cells(share float64, width int) int {
	if share <= 0 {
		return 0
	}
	return max(1, int(math.Round(min(share, 1)*float64(width))))
}

// Bar draws a share in width cells.
func Bar(share float64, width int) string {
	filled := Cells(share, width)
	return strings.Repeat("█", filled) + strings.Repeat(" ", width-filled)
}
