"""An administrator's routes for notification channels. No reply and no entry of the activity log has a URL."""

from typing import Annotated

from fastapi import APIRouter

from reparto.geofence.notifications.service import Channels
from reparto.model.messages import Template
from reparto.platform.http.access import ADMINISTER
from reparto.platform.http.activity import TheActivity
from reparto.platform.http.gateway import provided
from reparto_schemas.channels import Channel, ChannelChange, ChannelList, NewChannel
from reparto_schemas.fields import Id

TheChannels = Annotated[Channels, provided(Channels)]
router = APIRouter(prefix="/v1/channels", tags=["notifications"], dependencies=[ADMINISTER])
_ADDED = Template("activity.channel_added", "Added notification channel {name} ({channel_id})")
_CHANGED = Template("activity.channel_changed", "Changed notification channel {name} ({channel_id})")
_TESTED = Template("activity.channel_tested", "Tested notification channel {name} ({channel_id})")
_REMOVED = Template("activity.channel_removed", "Deleted notification channel {channel_id}")


@router.get("")
def read_channels(channels: TheChannels) -> ChannelList:
    """Each channel, with its number of pending messages and its last error."""
    return ChannelList(channels=channels.all())


@router.post("", status_code=201)
def add_channel(channels: TheChannels, activity: TheActivity, body: NewChannel) -> Channel:
    """Send critical alerts to an Apprise URL."""
    return _recorded(activity, _ADDED, channels.add(body))


@router.put("/{channel_id}")
def change_channel(channels: TheChannels, activity: TheActivity, channel_id: Id, body: ChannelChange) -> Channel:
    """Replace a channel's settings. It keeps its URL unless a new one is given."""
    return _recorded(activity, _CHANGED, channels.change(channel_id, body))


@router.post("/{channel_id}/test", status_code=202)
def test_channel(channels: TheChannels, activity: TheActivity, channel_id: Id) -> Channel:
    """Queue a test message, which is tried once. When `pending` is 0 again, `last_error` has the result."""
    return _recorded(activity, _TESTED, channels.test(channel_id))


@router.delete("/{channel_id}", status_code=204)
def remove_channel(channels: TheChannels, activity: TheActivity, channel_id: Id) -> None:
    """Delete a channel and its pending messages."""
    channels.remove(channel_id)
    activity.record(None, _REMOVED(channel_id=channel_id))


def _recorded(activity: TheActivity, what: Template, channel: Channel) -> Channel:
    activity.record(None, what(name=channel.name, channel_id=channel.channel_id))
    return channel
