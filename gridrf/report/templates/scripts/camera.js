// The part of the map's sheet that is in sight. Screen coordinates are CSS pixels from the canvas's top left.

const PADDING = 4; // pixels around the whole map

class Camera {
  constructor(sheet, mostZoom) {
    Object.assign(this, { sheet, mostZoom, width: 1, height: 1 });
    this.reset();
  }

  reset() {
    this.zoom = 1;
    this.centre = [this.sheet.width / 2, this.sheet.height / 2];
  }

  /** Take a new width, and the height that suits it. */
  resize(width) {
    this.width = width;
    this.height = Math.round(clamp((width * this.sheet.height) / this.sheet.width, 220, 540));
    this.moveBy(0, 0);
  }

  /** Pixels for each unit of the sheet. */
  get scale() {
    const { width, height, sheet } = this;
    return this.zoom * Math.min((width - 2 * PADDING) / sheet.width, (height - 2 * PADDING) / sheet.height);
  }

  toScreen(x, y) {
    return [this.width / 2 + (x - this.centre[0]) * this.scale, this.height / 2 + (y - this.centre[1]) * this.scale];
  }

  toSheet(x, y) {
    return [this.centre[0] + (x - this.width / 2) / this.scale, this.centre[1] + (y - this.height / 2) / this.scale];
  }

  /** Drag the map by so many pixels, but never out of sight. */
  moveBy(right, down) {
    const moved = (centre, pixels, length, room) => {
      const margin = Math.min((room / 2 - PADDING) / this.scale, length / 2);
      return clamp(centre - pixels / this.scale, margin, length - margin);
    };
    this.centre = [
      moved(this.centre[0], right, this.sheet.width, this.width),
      moved(this.centre[1], down, this.sheet.height, this.height),
    ];
  }

  /** The point of the screen that is given stays where it is. */
  zoomBy(factor, x = this.width / 2, y = this.height / 2) {
    const fixed = this.toSheet(x, y);
    this.zoom = clamp(this.zoom * factor, 1, this.mostZoom);
    const [nowX, nowY] = this.toScreen(...fixed);
    this.moveBy(x - nowX, y - nowY);
  }

  /** Move as little as brings a point of the sheet well into sight. */
  reveal(point) {
    const [x, y] = this.toScreen(...point);
    this.moveBy(clamp(x, 40, this.width - 40) - x, clamp(y, 40, this.height - 40) - y);
  }
}
