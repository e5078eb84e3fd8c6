local time = require "plandb.base.time"

describe("time", function()
  it("reads dates, times and offsets", function()
    for written, utc in pairs {
      ["2024-02-29"] = "2024-02-29T00:00:00.000Z",
      ["2000-02-29 10:30"] = "2000-02-29T10:30:00.000Z",
      ["2024-01-01T00:15:07.25+05:30"] = "2023-12-31T18:45:07.250Z",
    } do
      assert.equal(utc, time.format(time.parse(written)))
    end
  end)

  it("refuses a time that does not exist", function()
    for _, written in ipairs {
      "today",
      "2024-13-01",
      "2023-02-29",
      "2024-04-31",
      "2024-01-01T24:00",
      "2024-01-01T10:00:99",
    } do
      assert.is_nil(time.parse(written), written)
    end
  end)
end)
