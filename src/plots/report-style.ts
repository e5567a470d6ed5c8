import { COLOURS, FONT } from "./theme.ts";

const LINE = "#dde2e8";

export const REPORT_STYLE = `
* { box-sizing: border-box; }
html { color-scheme: light; background: ${COLOURS.wash}; color: ${COLOURS.ink}; font: 15px/1.5 ${FONT}; }
body { max-width: 1140px; margin: 0 auto; padding: 28px 20px 40px; }
h1, h2, p, dl, dd { margin: 0; }
h1 { font-size: 30px; line-height: 1.2; letter-spacing: -0.02em; }
h2 { font-size: 19px; letter-spacing: -0.01em; }
h1, li, tbody th { overflow-wrap: anywhere; }
p, dt, thead { color: #59626d; }
section p { max-width: 72em; margin: 2px 0 10px; font-size: 14px; }
section, dl > div { background: ${COLOURS.paper}; border: 1px solid ${LINE}; border-radius: 10px; }
section { margin-top: 14px; padding: 18px 22px; min-width: 0; break-inside: avoid; }
dl { display: flex; flex-wrap: wrap; gap: 14px; margin-top: 18px; }
dl > div { flex: 1 1 auto; padding: 10px 22px 12px; }
dt { font-size: 13px; }
dd { font-size: 21px; font-weight: 600; letter-spacing: -0.01em; }
.warnings { background: #fff7ed; border-color: ${COLOURS.contrast}; }
.warnings ul { margin: 0; padding-left: 20px; }
.plots { display: grid; gap: 6px 20px; align-items: start; }
.plots svg { width: 100%; height: auto; }
.wide { grid-template-columns: repeat(auto-fill, minmax(min(290px, 100%), 1fr)); }
.broad { grid-template-columns: repeat(auto-fill, minmax(min(420px, 100%), 1fr)); }
.narrow { grid-template-columns: repeat(auto-fill, minmax(220px, 1fr)); }
.single svg { max-width: 520px; margin: 0 auto; }
.beside { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(420px, 100%), 1fr)); gap: 0 14px; }
.beside .wide { grid-template-columns: minmax(0, 360px); }
.beside .narrow { grid-template-columns: minmax(0, 275px); }
.prior, .data { color: #b4540a; }
.posterior { color: ${COLOURS.main}; }
.table { max-height: 720px; overflow: auto; }
table { width: 100%; border-collapse: collapse; font-size: 13.5px; font-variant-numeric: tabular-nums; }
th, td { padding: 3px 10px; text-align: right; border-bottom: 1px solid ${LINE}; }
td { white-space: nowrap; }
thead th { position: sticky; top: 0; background: ${COLOURS.paper}; }
th:first-child { min-width: 7em; padding-left: 0; text-align: left; }
tbody th { font-weight: 500; }
@media (max-width: 520px) {
  body { padding: 18px 10px; }
  h1 { font-size: 24px; }
  section { padding: 14px 12px; }
  dl { gap: 8px; }
  dl > div { padding: 8px 12px; }
  dd { font-size: 17px; }
  .narrow svg { max-width: 290px; margin: 0 auto; }
}
@media print {
  html { background: none; }
  .table { max-height: none; }
}
`;
