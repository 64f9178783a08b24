// SPDX-License-Identifier: MIT OR GPL-2.0
/*
 * The board that the Linux tests run on: controllers with nothing but software behind them. All
 * above them (i2c-dev, spidev, gpiolib, IIO and its drivers, the LED class) is the kernel's own.
 * It lives as long as the guest, so it cannot be unloaded and undoes nothing.
 */
#include <linux/delay.h>
#include <linux/gpio/driver.h>
#include <linux/i2c.h>
#include <linux/interrupt.h>
#include <linux/irq.h>
#include <linux/leds.h>
#include <linux/module.h>
#include <linux/platform_device.h>
#include <linux/proc_fs.h>
#include <linux/spi/spi.h>

static struct device *board;

/* Wire logs. Reading /proc/wire/NAME takes the words out of one. */

struct wire {
	size_t length;
	char words[16384];
};

static struct wire i2c_wire, spi_wire, led_wire;
static DEFINE_MUTEX(wire_lock);

static __printf(2, 3) void note(struct wire *wire, const char *format, ...)
{
	va_list values;

	guard(mutex)(&wire_lock);
	va_start(values, format);
	wire->length += vscnprintf(wire->words + wire->length,
				   sizeof(wire->words) - wire->length, format, values);
	va_end(values);
}

static ssize_t take_words(struct file *file, char __user *into, size_t room, loff_t *position)
{
	struct wire *wire = pde_data(file_inode(file));
	size_t taken;

	guard(mutex)(&wire_lock);
	taken = min(room, wire->length);
	if (copy_to_user(into, wire->words, taken))
		return -EFAULT;
	wire->length -= taken;
	memmove(wire->words, wire->words + taken, wire->length);
	return taken;
}

static const struct proc_ops wire_operations = { .proc_read = take_words };

/* I2C bus 10 */

enum {
	CLIMATE_SENSOR = 0x44,
	CONVERTER = 0x48,
	REGISTER_FILE = 0x50,
	REFUSES_DATA = 0x51,
	HOLDS_THE_CLOCK = 0x52,
};

static void register_file(struct i2c_msg *message)
{
	static u8 registers[256], pointer;

	for (int index = 0; index < message->len; index++) {
		if (message->flags & I2C_M_RD)
			message->buf[index] = registers[pointer++];
		else if (index == 0)
			pointer = message->buf[0];
		else
			registers[pointer++] = message->buf[index];
	}
}

/* An HS300x at 45 % and 19 degrees. A result is stale unless a write has asked for it. */
static void climate_sensor(struct i2c_msg *message)
{
	static bool is_fresh;
	const u8 result[] = { is_fresh ? 0x1c : 0x5c, 0xcc, 0x5b, 0x88 };

	is_fresh = !(message->flags & I2C_M_RD);
	if (!is_fresh)
		memcpy(message->buf, result, min_t(size_t, message->len, sizeof(result)));
}

/* An ADS1015 whose input N converts to 1500 - 100 N counts. */
static void converter(struct i2c_msg *message)
{
	static u16 registers[4];
	static u8 pointer;

	if (message->flags & I2C_M_RD) {
		registers[0] = (1500 - 100 * (registers[1] >> 12 & 3)) << 4;
		for (int index = 0; index < message->len; index++)
			message->buf[index] = registers[pointer] >> (index ? 0 : 8);
		return;
	}
	if (message->len >= 1)
		pointer = message->buf[0] & 3;
	if (message->len >= 3)
		registers[pointer] = message->buf[1] << 8 | message->buf[2];
}

static int deliver(struct i2c_msg *message)
{
	switch (message->addr) {
	case CLIMATE_SENSOR:
		climate_sensor(message);
		return 0;
	case REGISTER_FILE:
		register_file(message);
		return 0;
	case REFUSES_DATA:
		return message->len ? -EREMOTEIO : 0;
	case HOLDS_THE_CLOCK:
		msleep(500);
		return -ETIMEDOUT;
	default:
		return -ENXIO;
	}
}

static int i2c_transaction(struct i2c_adapter *adapter, struct i2c_msg *messages, int count)
{
	int error = 0;

	/* The converter's driver talks when it likes, so it stays out of the log. */
	if (messages[0].addr == CONVERTER) {
		for (int index = 0; index < count; index++)
			converter(&messages[index]);
		return count;
	}
	for (int index = 0; index < count && !error; index++) {
		struct i2c_msg *message = &messages[index];

		note(&i2c_wire, "%s %02x %c%u ", index ? "Sr" : "S", message->addr,
		     message->flags & I2C_M_RD ? 'R' : 'W', message->len);
		error = deliver(message);
	}
	note(&i2c_wire, error ? "NACK P " : "P ");
	return error ?: count;
}

static u32 i2c_abilities(struct i2c_adapter *adapter)
{
	return I2C_FUNC_I2C | I2C_FUNC_SMBUS_EMUL;
}

static int add_i2c(void)
{
	static const struct i2c_algorithm algorithm = {
		.master_xfer = i2c_transaction,
		.functionality = i2c_abilities,
	};
	static struct i2c_adapter adapter = { .name = "wiring", .nr = 10, .algo = &algorithm };
	static const struct i2c_board_info ads1015 = { I2C_BOARD_INFO("ads1015", CONVERTER) };

	adapter.dev.parent = board;
	return i2c_add_numbered_adapter(&adapter) ?:
		       PTR_ERR_OR_ZERO(i2c_new_client_device(&adapter, &ads1015));
}

/* SPI bus 0. Selects 0 and 1 are spidev with MOSI wired to MISO, and 2 is an MCP3008 at half scale. */

enum { MCP3008_SELECT = 2 };

static uint spi_mode, spi_hertz;
module_param(spi_mode, uint, 0444);
module_param(spi_hertz, uint, 0444);

static void spi_select(struct spi_device *device, bool is_high)
{
	static bool was_high[] = { true, true };
	int select = spi_get_chipselect(device, 0);

	if (select == MCP3008_SELECT || is_high == was_high[select])
		return;
	was_high[select] = is_high;
	note(&spi_wire, is_high ? "CS- " : "CS+ ");
}

static int spi_exchange(struct spi_controller *controller, struct spi_device *device,
			struct spi_transfer *transfer)
{
	u8 *received = transfer->rx_buf;

	if (received)
		memset(received, 0, transfer->len);
	if (spi_get_chipselect(device, 0) == MCP3008_SELECT) {
		if (received)
			received[0] = 0x80;
		return 0;
	}
	if (received && transfer->tx_buf)
		memcpy(received, transfer->tx_buf, transfer->len);
	spi_mode = device->mode & SPI_MODE_X_MASK;
	spi_hertz = transfer->speed_hz;
	note(&spi_wire, "x%u ", transfer->len);
	return 0;
}

static int add_spi(void)
{
	/* spidev binds only to the chips that it lists. */
	static struct spi_board_info chips[] = {
		{ .modalias = "dh2228fv", .chip_select = 0, .max_speed_hz = 8000000 },
		{ .modalias = "dh2228fv", .chip_select = 1, .max_speed_hz = 8000000 },
		{ .modalias = "mcp3008", .chip_select = MCP3008_SELECT, .max_speed_hz = 1000000 },
	};
	struct spi_controller *controller = spi_alloc_host(board, 0);

	if (!controller)
		return -ENOMEM;
	controller->bus_num = 0;
	controller->num_chipselect = ARRAY_SIZE(chips);
	controller->mode_bits = SPI_CPOL | SPI_CPHA;
	controller->min_speed_hz = 1000;
	controller->set_cs = spi_select;
	controller->transfer_one = spi_exchange;
	if (spi_register_controller(controller))
		return -ENODEV;
	for (int index = 0; index < ARRAY_SIZE(chips); index++) {
		if (!spi_new_device(controller, &chips[index]))
			return -ENODEV;
	}
	return 0;
}

/* The GPIO chip "wiring". Each even line is wired to the next. */

static struct line {
	bool is_output, level, is_pulled_up, is_unmasked;
	unsigned int edges;
} lines[16];

static int sense(struct gpio_chip *chip, unsigned int offset)
{
	const struct line *near = &lines[offset], *far = &lines[offset ^ 1];

	if (near->is_output || far->is_output)
		return near->is_output ? near->level : far->level;
	return near->is_pulled_up || far->is_pulled_up;
}

static int change(struct gpio_chip *chip, unsigned int offset, bool is_output, bool level)
{
	const struct line *far = &lines[offset ^ 1];
	int before = sense(chip, offset ^ 1);

	lines[offset].is_output = is_output;
	lines[offset].level = level;
	if (sense(chip, offset ^ 1) != before && far->is_unmasked &&
	    far->edges & (before ? IRQ_TYPE_EDGE_FALLING : IRQ_TYPE_EDGE_RISING)) {
		generic_handle_domain_irq_safe(chip->irq.domain, offset ^ 1);
		/* gpiolib tells the edge by the level that its interrupt thread reads. */
		synchronize_irq(irq_find_mapping(chip->irq.domain, offset ^ 1));
	}
	return 0;
}

static int make_input(struct gpio_chip *chip, unsigned int offset)
{
	return change(chip, offset, false, false);
}

static int make_output(struct gpio_chip *chip, unsigned int offset, int level)
{
	return change(chip, offset, true, level);
}

static void drive(struct gpio_chip *chip, unsigned int offset, int level)
{
	change(chip, offset, true, level);
}

static void let_go(struct gpio_chip *chip, unsigned int offset)
{
	lines[offset].is_pulled_up = false;
	make_input(chip, offset);
}

static int direction_of(struct gpio_chip *chip, unsigned int offset)
{
	return lines[offset].is_output ? GPIO_LINE_DIRECTION_OUT : GPIO_LINE_DIRECTION_IN;
}

static int pull(struct gpio_chip *chip, unsigned int offset, unsigned long setting)
{
	enum pin_config_param kind = pinconf_to_config_param(setting);

	if (kind != PIN_CONFIG_BIAS_PULL_UP && kind != PIN_CONFIG_BIAS_PULL_DOWN &&
	    kind != PIN_CONFIG_BIAS_DISABLE)
		return -ENOTSUPP;
	lines[offset].is_pulled_up = kind == PIN_CONFIG_BIAS_PULL_UP;
	return 0;
}

static void mask(struct irq_data *interrupt)
{
	lines[interrupt->hwirq].is_unmasked = false;
}

static void unmask(struct irq_data *interrupt)
{
	lines[interrupt->hwirq].is_unmasked = true;
}

static int choose_edges(struct irq_data *interrupt, unsigned int edges)
{
	lines[interrupt->hwirq].edges = edges;
	return 0;
}

static int add_gpio(void)
{
	static const struct irq_chip interrupts = {
		.name = "wiring",
		.flags = IRQCHIP_IMMUTABLE,
		.irq_mask = mask,
		.irq_unmask = unmask,
		.irq_set_type = choose_edges,
	};
	static struct gpio_chip chip = {
		.label = "wiring",
		.base = -1,
		.ngpio = ARRAY_SIZE(lines),
		.can_sleep = true,
		.get = sense,
		.set = drive,
		.free = let_go,
		.get_direction = direction_of,
		.direction_input = make_input,
		.direction_output = make_output,
		.set_config = pull,
		.irq.handler = handle_simple_irq,
	};

	chip.parent = board;
	gpio_irq_chip_set_chip(&chip.irq, &interrupts);
	return gpiochip_add_data(&chip, NULL);
}

/* The LEDs "red", "green" and "blue", and a trigger "busy" for them. */

static void shine(struct led_classdev *led, enum led_brightness brightness)
{
	note(&led_wire, "%s=%u ", led->name, brightness);
}

static int add_leds(void)
{
	static struct led_classdev leds[] = {
		{ .name = "red", .max_brightness = 255, .brightness_set = shine },
		{ .name = "green", .max_brightness = 1, .brightness_set = shine },
		{ .name = "blue", .max_brightness = 7, .brightness_set = shine },
	};
	static struct led_trigger busy = { .name = "busy" };
	int error = led_trigger_register(&busy);

	for (int index = 0; index < ARRAY_SIZE(leds) && !error; index++)
		error = led_classdev_register(board, &leds[index]);
	return error;
}

static int __init wire_up(void)
{
	struct platform_device *device = platform_device_register_simple("wiring", -1, NULL, 0);
	struct proc_dir_entry *folder = proc_mkdir("wire", NULL);

	if (IS_ERR(device) || !folder)
		return -ENOMEM;
	board = &device->dev;
	proc_create_data("bus", 0444, folder, &wire_operations, &i2c_wire);
	proc_create_data("spi", 0444, folder, &wire_operations, &spi_wire);
	proc_create_data("led", 0444, folder, &wire_operations, &led_wire);
	return add_i2c() ?: add_spi() ?: add_gpio() ?: add_leds();
}

module_init(wire_up);
MODULE_DESCRIPTION("Simulated buses for brezza's Linux tests");
MODULE_LICENSE("Dual MIT/GPL");
