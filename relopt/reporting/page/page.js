"use strict";
(() => {
  const byId = (id) => document.getElementById(id);
  const data = JSON.parse(byId("data").textContent);
  const chart = byId("chart");
  // Every array holds the front's designs, then today's, then the recommended one.
  const size = data.rows.length;
  const TODAY = size;
  const PICK = size + 1;
  let selected = PICK;

  const escaped = (text) => text.replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");
  const hover = (at) => data.measures.map((one) => `${escaped(one.name)}: <b>${one.values[at]}</b>`).join("<br>");

  function trace(name, points) {
    return {
      type: "scatter",
      mode: "markers",
      x: points.map((at) => data.x[at]),
      y: points.map((at) => data.y[at]),
      customdata: points,
      hovertext: points.map(hover),
      hoverinfo: "text",
      ...data.traces[name],
    };
  }

  function row(cells, className = "") {
    const line = document.createElement("tr");
    line.className = className;
    for (const text of cells) line.insertCell().textContent = text;
    line.cells[0].className = "words";
    return line;
  }

  // A shape is redrawn alone, while a marker would redraw every point of the front.
  function ring(at) {
    if (data.x[at] === null || data.y[at] === null) return [];
    const place = { xsizemode: "pixel", ysizemode: "pixel", xanchor: data.x[at], yanchor: data.y[at] };
    return [{ type: "circle", ...place, x0: -14, x1: 14, y0: -14, y1: 14, line: { color: "#27313d", width: 2 } }];
  }

  const position = () => (selected === PICK ? data.pickAt : selected === TODAY ? null : selected);

  function describe() {
    const at = position();
    const number = at === null ? "" : `Design ${data.rows[at]}`;
    const role = { [TODAY]: "Today's design", [PICK]: "The recommended design" }[selected];
    byId("selected-title").textContent = role ? role + (number && ` (${number.toLowerCase()})`) : number;
    byId("measures").replaceChildren(
      ...data.measures.map((one) => row([one.name, one.values[TODAY], one.values[selected], one.changes[selected]])),
    );
    const differs = (one) => one.codes[selected] !== one.codes[TODAY];
    const setting = (one) =>
      row([one.name, one.words[one.codes[TODAY]], one.words[one.codes[selected]]], differs(one) ? "differs" : "");
    const changed = data.decisions.filter(differs);
    byId("settings").replaceChildren(...[...changed, ...data.decisions.filter((one) => !differs(one))].map(setting));
    byId("differences").textContent = `${changed.length} of ${data.decisions.length} decisions differ`;
    byId("hint").textContent =
      selected < size
        ? `The rest of this page still describes the recommended design. This one is study.front.loc[${data.rows[at]}].`
        : "";
    byId("previous").disabled = at === 0 || !size;
    byId("next").disabled = at === size - 1 || !size;
    byId("reset").disabled = selected === PICK;
  }

  function select(at) {
    selected = at === data.pickAt ? PICK : at;
    describe();
    Plotly.relayout(chart, { shapes: ring(selected) });
  }

  const traces = [
    ...(data.traces.bands ? [data.traces.bands] : []),
    trace("front", [...data.rows.keys()]),
    ...(data.traces.two ? [data.traces.two] : []),
    ...(ring(TODAY).length ? [trace("today", [TODAY])] : []),
    trace("pick", [PICK]),
  ];
  const config = {
    responsive: true,
    displaylogo: false,
    showSendToCloud: false,
    doubleClick: "reset",
    modeBarButtons: [["zoom2d", "pan2d", "resetScale2d"]],
  };
  describe();
  byId("previous").onclick = () => select((position() ?? size) - 1);
  byId("next").onclick = () => select((position() ?? -1) + 1);
  byId("reset").onclick = () => select(PICK);
  Plotly.newPlot(chart, traces, { ...data.layout, showlegend: true, shapes: ring(PICK) }, config).then(() => {
    chart.on("plotly_click", (event) => select(event.points[0].customdata));
    chart.dataset.ready = "true";
  });
})();
