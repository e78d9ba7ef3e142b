// The JSON of the Go package workbench, which documents each field.

interface Start {
  version: string;
  fields: Field[];
  ways: Way[];
  feeds: string[];
  most_portfolios: number;
  notices: string[] | null;
  sample: Form;
  last: Form | null;
}

interface Field {
  id: string;
  flag: string;
  group: string;
  help: string;
  default?: string;
  choices?: string[];
  switch?: boolean;
  repeats?: boolean;
  takes_file?: boolean;
}

interface Way {
  name: string;
  label: string;
  family: string;
  summary: string;
  weighted: boolean;
  parameters: { name: string; default: string; help: string }[];
}

interface Form {
  source: string;
  files: string[];
  feed: string;
  tickers: string;
  portfolios: Portfolio[];
  settings: Record<string, string>;
  attached: Record<string, string[]>;
  follow: number;
}

interface Portfolio {
  strategy: string;
  weights: string;
  options: string;
}

interface Answer {
  problems?: Remark[];
  warnings?: Remark[];
  notes?: Remark[];
  prices?: Prices;
  portfolios?: Understood[];
  sections?: Section[];
  figures?: { holdings?: { account?: string; asset: string; quantity: string }[]; cash_before?: string };
  command?: string;
  config_command?: string;
  config?: string;
  file?: string;
}

interface Remark {
  field?: string;
  text: string;
  fixes?: Fix[];
}

interface Fix {
  label: string;
  field: string;
  text?: string;
  file?: string;
}

interface Prices {
  summary: string;
  assets: { name: string; detail: string }[];
  warnings?: Remark[];
  notes?: Remark[];
}

interface Understood {
  label: string;
  spec: string;
  weights: { name: string; share: number }[] | null;
  remark?: string;
  named?: string;
}
