# A stand-in for the part of Homebrew that the formula uses: ruby homebrew.rb FORMULA PREFIX ARCHIVES [CMAKE OPTION...]
# It checks each hash and runs the formula's own install and test. This system's libraries stand for the dependencies.
require "digest"
require "pathname"
require "tmpdir"
require "uri"

FORMULA, PREFIX, ARCHIVES, *OPTIONS = ARGV

# A URL of the network is served by whichever of the local archives has its hash.
module Download
  attr_reader :name

  def url(value) = @url = value
  def version(value) = @version = value
  def sha256(value) = @sha256 = value

  def stage(folder)
    files = @url.start_with?("file://") ? [URI::DEFAULT_PARSER.unescape(URI(@url).path)] : Dir["#{ARCHIVES}/*.tar.*"]
    archive = files.find { |file| Digest::SHA256.file(file) == @sha256 } or abort "no file has the hash of #{@url}"
    folder.mkpath
    system "tar", "-xf", archive, "-C", folder.to_s, "--strip-components=1", exception: true
    puts "staged #{@url[%r{[^/]*$}]} #{@version}"
  end
end

class Resource
  include Download

  def initialize(name) = @name = name
end

class Formula
  extend Download

  Keg = Struct.new(:opt_lib)

  class << self
    attr_reader :resources, :test_block

    def desc(_) = nil
    def license(_) = nil
    def depends_on(_) = nil
    def resource(name, &block) = (@resources ||= []) << Resource.new(name).tap { |each| each.instance_eval(&block) }
    def test(&block) = @test_block = block
    def [](name) = Keg.new(Pathname("#{PREFIX}/opt/#{name}/lib"))
  end

  def resources = self.class.resources
  def buildpath = Pathname.pwd
  def bin = Pathname("#{PREFIX}/bin")
  def std_cmake_args = ["-DCMAKE_INSTALL_PREFIX=#{PREFIX}", "-DCMAKE_INSTALL_LIBDIR=lib", *OPTIONS]
  def shared_library(name, version) = "#{name}.so.#{version}"
  def system(*words) = super(*words.map(&:to_s), exception: true)
  def shell_output(command) = `#{command}`.tap { abort "#{command} failed" unless $?.success? }
  def assert_match(text, output) = output.include?(text) || abort("#{text} is not in #{output}")
end

load FORMULA
Dir.mktmpdir do |folder|
  Plandb.stage Pathname(folder)
  Dir.chdir(folder) { Plandb.new.install }
end
Plandb.new.instance_eval(&Plandb.test_block)
