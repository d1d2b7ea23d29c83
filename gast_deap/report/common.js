"use strict";
// Users' text enters only as text nodes or through asLabel.

const FONT = { family: "system-ui, sans-serif", size: 12, color: "#1c2733" };
const GRID = "#e6eaee";
const CHART_CONFIG = { responsive: true, displayModeBar: false, showTips: false };
// Okabe and Ito's colours, then two of Tol's: all distinct to colour-blind readers.
const PALETTE = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#332288", "#999933"];

const byId = (id) => document.getElementById(id);

function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

/** Text for Plotly, which would otherwise read tags and entities in it. */
function asLabel(text, longest = 36) {
  const letters = [...text];
  const short = letters.length > longest ? letters.slice(0, longest - 1).join("") + "…" : text;
  return short.replace(/[&<>$%]/g, (character) => `&#${character.charCodeAt(0)};`);
}

function money(amount) {
  return amount.toLocaleString("en", { minimumFractionDigits: 2, maximumFractionDigits: 2 });
}

/** Step lines of the best cost so far. Each curve has a name and [seconds, cost] points. */
function drawCostCurves(target, curves) {
  const costs = curves.flatMap((curve) => curve.points.map((point) => point[1]));
  const isWide = Math.min(...costs) > 0 && Math.max(...costs) > 5 * Math.min(...costs);
  const traces = curves.map((curve, index) => ({
    name: asLabel(curve.name),
    x: curve.points.map((point) => point[0]),
    y: curve.points.map((point) => point[1]),
    mode: "lines",
    line: { shape: "hv", color: PALETTE[index], dash: index ? "dash" : "solid" },
    hovertemplate: "%{y:,.2f} after %{x:.1f} s<extra></extra>",
  }));
  const layout = {
    width: target.clientWidth,
    height: 320,
    font: FONT,
    margin: { l: 60, r: 10, t: 30, b: 45 },
    showlegend: true,
    legend: { orientation: "h", y: 1.12 },
    xaxis: { title: { text: "seconds" }, gridcolor: GRID, rangemode: "tozero" },
    yaxis: { type: isWide ? "log" : "linear", dtick: isWide ? "D2" : null, minorloglabels: "complete", gridcolor: GRID, automargin: true },
  };
  Plotly.react(target, traces, layout, CHART_CONFIG);
}
