package source

import (
	"strings"

	"golang.org/x/text/encoding/korean"
)

// commonHangul is the syllables that names of companies and columns are mostly made of.
const commonHangul = "가각간감강개거건게격결경계고공과관광교구국권그금기나날남네노농뉴는니다단달당대더데도동드들디라락란래량러레력" +
	"로록료루류률르리린림마만매머메명모목몰무문물미민바박반발방배백버벌베변보복본부분뷰브비사산삼상생서석선설성세셀션소속손솔" +
	"수순슈스시식신실아안액약양어업에엔엘여연영오온요용우운원월위유율융은의이익인일자장재저전정제조종주중증지진짜차창채천철첨" +
	"체총최출치카케코콘크타탈태택터테텍토통투트티파판팜페평포품퓨프플피하학한합항해행현협호홀화환회효후휴"

// eastAsian names the code page of two bytes in which nearly all of a text's other characters than
// ASCII are common ones, and says whether there are enough of them to be sure.
func eastAsian(text []byte) (label string, sure bool) {
	const enough, most = 6, 500
	pairs, alone := map[[2]byte]bool{}, map[[2]byte]bool{}
	for i, run := 0, 0; i+2 < len(text) && len(pairs) < most; i++ {
		if text[i] < 0x80 {
			run = 0
			continue
		}
		pair := [2]byte{text[i], text[i+1]}
		pairs[pair] = true
		run++
		i++
		if run == 1 && text[i+1] < 0x80 {
			alone[pair] = true
		}
	}
	share := func(common func(lead, trail byte) bool) float64 {
		count := 0
		for pair := range pairs {
			if common(pair[0], pair[1]) {
				count++
			}
		}
		return float64(count) / float64(len(pairs))
	}
	// Dates such as 2024年1月 have single characters, but so has an accent within a Western word.
	if len(pairs) < 2 || len(alone) == len(pairs) && share(isDateKanji) < 0.5 {
		return "", false
	}
	switch {
	case share(isCommonShiftJIS) >= 0.8:
		label = "shift_jis"
	case share(isCommonHangul) >= 0.7:
		label = "euc-kr"
	case share(isCommonGB) >= 0.8:
		label = "gbk"
	case share(isCommonBig5) >= 0.9:
		label = "big5"
	}
	return label, len(pairs) >= enough
}

// isCommonShiftJIS covers signs, kana and the kanji of the first level.
func isCommonShiftJIS(lead, trail byte) bool { return lead >= 0x81 && lead <= 0x98 && trail >= 0x40 }

// isCommonGB covers signs and the first level of GB 2312.
func isCommonGB(lead, trail byte) bool {
	return (lead >= 0xb0 && lead <= 0xd7 || lead == 0xa1 || lead == 0xa3) && trail >= 0xa1
}

func isCommonBig5(lead, trail byte) bool { return lead >= 0xa4 && lead <= 0xc6 && trail >= 0x40 }

// isCommonHangul goes by the syllable, since EUC-KR has its Hangul where GB 2312 has characters.
func isCommonHangul(lead, trail byte) bool {
	syllable, err := korean.EUCKR.NewDecoder().Bytes([]byte{lead, trail})
	return err == nil && strings.Contains(commonHangul, string(syllable))
}

// isDateKanji knows year, month and day in Shift-JIS, GBK and EUC-KR.
func isDateKanji(lead, trail byte) bool {
	switch uint16(lead)<<8 | uint16(trail) {
	case 0x944e, 0x8c8e, 0x93fa, 0xc4ea, 0xd4c2, 0xc8d5, 0xb3e2, 0xbff9, 0xc0cf:
		return true
	}
	return false
}
