// The JSON of the Go package view, which documents each field.

type Tone = "good" | "warning" | "bad";
type Unit = "plain" | "share" | "logarithm" | "wide";
type Values = (number | null)[];

interface Page {
  title: string;
  subtitle?: string;
  badges?: { text: string; tone?: Tone }[];
  sections: Section[];
  version?: string;
  home?: string;
  socket?: string;
}

interface Update {
  page?: Page;
  blocks?: Block[];
}

interface Section {
  id: string;
  title?: string;
  blocks: Block[];
}

interface Block {
  id: string;
  title?: string;
  caption?: string;
  half?: boolean;
  stats?: Stat[];
  chips?: Stat[];
  facts?: { label: string; text: string }[];
  notice?: { tone?: Tone; lines: string[]; command?: string };
  table?: Table;
  chart?: Chart;
  calendar?: { months: string[]; years: string[]; rows: Values[] };
  tabs?: { name: string; pen: Pen; blocks: Block[] }[];
}

interface Stat extends Cell {
  key: string;
  label: string;
}

interface Table {
  columns: { key: string; title: string; hint?: string; words?: boolean }[];
  rows?: Cell[][];
  empty?: string;
  pager?: { address: string; page: number; pages: number };
  compare?: string;
}

interface Cell {
  text: string;
  value?: number;
  note?: string;
  tone?: Tone;
  link?: string;
  pen?: Pen;
  bar?: boolean;
  signed?: boolean;
}

interface Chart {
  x: number[];
  dated?: boolean;
  lines: Line[];
  unit: Unit;
  shape?: "filled" | "stacked";
  tall?: boolean;
  marks?: number[];
  mark_name?: string;
}

interface Line {
  name: string;
  pen: Pen;
  values: Values;
}

interface Pen {
  colour: number;
  dashed?: boolean;
}

/** A Widget draws the content of a block, and keeps what the reader did to it across updates. */
interface Widget {
  show(block: Block): void;
  destroy?(): void;
}
